"""Where a person is, from the moves recorded about them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from appliance.domain.events import Change, Event
from appliance.domain.fields import PRESENCES

MOVED = "presence.moved"
UNDONE = "presence.undone"

INSIDE, OUTSIDE, LEFT, EXPECTED = PRESENCES
# In the refuge's care, though perhaps asleep in a car or out for the day.
PRESENT = (INSIDE, OUTSIDE)


@dataclass(frozen=True, slots=True)
class Move:
    presence: str
    refuge: str
    destination: str
    event: Event

    @property
    def key(self) -> str:
        """Names this move on every box."""
        return move_key(self.event.box, self.event.seq)


def move_key(box: str, seq: int) -> str:
    return f"{box}.{seq}"


def moved(person: str, presence: str, refuge: str, destination: str = "") -> Change:
    body = {"presence": presence, "refuge": refuge}
    return Change(MOVED, body | {"destination": destination} if destination else body, person)


def undone(person: str, key: str) -> Change:
    """The change that takes back a move.

    It names its move, so it cancels the same one however late it reaches another box.
    """
    return Change(UNDONE, {"move": key}, person)


def moves(events: Sequence[Event]) -> list[Move]:
    """The moves that have not been undone."""
    cancelled = mistakes(events)
    return [move for move in recorded(events) if not cancelled or move.key not in cancelled]


def recorded(events: Iterable[Event]) -> list[Move]:
    """Every move, including those that were undone."""
    return [
        Move(presence, event.text("refuge"), event.text("destination"), event)
        for event in events
        if event.kind == MOVED and (presence := event.text("presence")) in PRESENCES
    ]


def mistakes(events: Iterable[Event]) -> set[str]:
    return {event.text("move") for event in events if event.kind == UNDONE}


def on_arrival(stay: str | None) -> str:
    """The presence of someone who has just arrived.

    Someone who sleeps in a car, a tent or at home is looked after, but is not under the roof.
    """
    return INSIDE if stay in (None, "", "refuge") else OUTSIDE
