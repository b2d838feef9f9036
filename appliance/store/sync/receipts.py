"""Whether headquarters is known to have an entry."""

from appliance.domain.sync import holdings
from appliance.store import Store
from appliance.store.box import origins
from appliance.store.sync import peers


class Receipts:
    def __init__(self, store: Store) -> None:
        self._own = set(origins.own_boxes(store))
        self._held = [peer.holdings for peer in peers.partners(store)]

    def cover(self, box: str, seq: int) -> bool:
        """Whether headquarters has this entry.

        It has any that this refuge did not write, since it wrote those itself.
        """
        return box not in self._own or any(holdings.holds(held, box, seq) for held in self._held)
