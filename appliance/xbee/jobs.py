"""The units of the coordinator's work, and the order in which they go."""

import math
from dataclasses import dataclass, field
from enum import IntEnum

from appliance.store.bands import lighting
from appliance.store.bands.lighting import Lighting, Request
from appliance.xbee.protocol import AllDark, Group

# Seconds before each further try. The last is repeated until the request expires.
_PAUSES = (0.2, 0.2, 0.4, 0.4, 1, 1, 4, 1, 8, 1, 16)
# A band that has never spoken may never do so. Each repeat would restart its light, so they are few.
_PAUSES_IF_MUTE = (0.3, 1.5, 0.3, 4)
_PAUSE_ON_A_MESH = 2
# From this try on, a band that can answer is called unreachable.
PATIENCE = 6


class Rank(IntEnum):
    """The lowest goes first."""

    ALL_OFF = 0
    ONE_ORANGE = 1
    ONE = 2
    HOUSEHOLD = 3
    BEFORE_GROUP = 4
    GROUP = 5
    BULK_ORANGE = 6
    BULK = 7
    STORE = 8

    @classmethod
    def of(cls, call: Lighting, colour: str) -> "Rank":
        if call.kind in (lighting.PERSON, lighting.OFF):
            return cls.ONE_ORANGE if call.lights and colour == "orange" else cls.ONE
        if call.kind == lighting.HOUSEHOLD:
            return cls.HOUSEHOLD
        return cls.BULK_ORANGE if colour == "orange" else cls.BULK

    @property
    def urgent(self) -> bool:
        return self <= Rank.GROUP


@dataclass(slots=True, eq=False)
class Job:
    """Getting one band to do one thing: what a request asks, or with none, to store its wearer's colour."""

    band: str
    rank: Rank
    request: Request | None = None
    tries: int = 0
    due: float = -math.inf
    sent: float = -math.inf
    # Whether it has been sent on the chance that a sleeper is awake.
    chanced: bool = False
    # The band is lit, and only its duration is still to be set.
    lit: bool = False

    def restart(self) -> None:
        self.tries, self.due = 0, -math.inf

    def back_off(self, now: float, speaks: bool, on_a_mesh: bool) -> None:
        pauses = _PAUSES if speaks else _PAUSES_IF_MUTE
        # Each try wakes the whole hall, so a colour waits until its band is next heard.
        given_up = self.tries >= len(pauses) and not (speaks and self.request)
        pause = math.inf if given_up else pauses[min(self.tries, len(pauses) - 1)]
        self.tries, self.chanced = self.tries + 1, True
        self.sent, self.due = now, now + max(pause, _PAUSE_ON_A_MESH if on_a_mesh else 0)

    @property
    def woken_since(self) -> float:
        """After two tries in vain, the band may have slept through the waking."""
        return self.sent if self.tries and self.tries % 2 == 0 else -math.inf


@dataclass(slots=True, eq=False)
class Announcement:
    """One message to every band, repeated because nothing acknowledges a broadcast."""

    call: Lighting
    message: Group | AllDark
    repeats: int
    # Those whom it should reach. They are tried singly if they have not answered by the end of its spread.
    members: list[Job]
    # Bands that might answer wrongly, and so are put right first.
    before: list[Job] = field(default_factory=list)
    due: float = -math.inf
    begun: bool = False

    @property
    def rank(self) -> Rank:
        return Rank.GROUP if self.call.lights else Rank.ALL_OFF
