"""What features send over the radio, beside the report and the roster. All of it is signed, never sealed."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

from appliance.formats import keys
from appliance.runtime.hooks import Hook, Part
from appliance.store import Store
from appliance.store.sync.peers import Peer

# The address of what headquarters sends to every refuge at once.
BROADCAST = "WARN"

# A signed message, and what to do once headquarters has signed for it.
Due = tuple[bytes, Callable[[], None]]


class Briefs(NamedTuple):
    """Messages of one frame each, from a refuge to headquarters."""

    # These go ahead of the report, and the others after it.
    urgent: Callable[[Store], Iterable[Due]]
    other: Callable[[Store], Iterable[Due]]
    # At headquarters: whether a kind of message is one of these, and taking one in. That gives False if it
    # is not from a trusted refuge.
    knows: Callable[[int], bool]
    take: Callable[[Store, keys.Signed], bool]


class Ear(Protocol):
    """A refuge's side of broadcasts."""

    def hear(self, info: bytes) -> bool:
        """True if this frame completed a broadcast that headquarters must be told of."""

    def answers(self) -> Iterable[tuple[bytes, Callable[[bool], None]]]:
        """Each signed answer that is owed, and what to call with the word in its receipt."""

    def is_in_a_hurry(self) -> bool:
        """Whether something here waits for that receipt."""


class Herald(Protocol):
    """Headquarters' side of broadcasts."""

    def due(self) -> list[bytes]:
        """The frames to send now."""

    def owed(self, peer: Peer) -> list[bytes]:
        """The frames that a refuge which has just been heard still lacks."""

    def heard(self, peer: Peer, body: bytes) -> bool:
        """Note a refuge's answer, and give the word for its receipt."""


class Broadcasts(NamedTuple):
    ear: Callable[[Store], Ear]
    # Also takes the modem's monotonic clock.
    herald: Callable[[Store, Callable[[], float]], Herald]


BRIEFS: Hook[Briefs] = Hook(Part.HOOKS)
BROADCASTS: Hook[Broadcasts] = Hook(Part.HOOKS)


def ear(store: Store) -> Ear | None:
    return next((each.ear(store.real) for each in store.offered(BROADCASTS)), None)


def herald(store: Store, monotonic: Callable[[], float]) -> Herald | None:
    return next((each.herald(store.real, monotonic) for each in store.offered(BROADCASTS)), None)
