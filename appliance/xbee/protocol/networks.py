"""The three kinds of XBee firmware, and what each allows."""

from typing import NamedTuple


class Network(NamedTuple):
    name: str
    # Bytes in one packet, with encryption on.
    payload: int
    # At most this many broadcasts in this many seconds, since every router repeats each. None for no limit.
    broadcasts: tuple[int, float] | None

    @property
    def relays(self) -> bool:
        return self.broadcasts is not None


PLAIN = Network("802.15.4", 95, None)
DIGIMESH = Network("DigiMesh", 65, (4, 1))
ZIGBEE = Network("Zigbee", 66, (8, 8))

NETWORKS = (PLAIN, DIGIMESH, ZIGBEE)
