"""Where a person is, from the moves recorded about them."""

from collections.abc import Iterable
from dataclasses import dataclass

from appliance.domain.events import Change, Event
from appliance.domain.fields import PRESENCES

MOVED = "presence.moved"

INSIDE, OUTSIDE, LEFT, EXPECTED = PRESENCES
# In the refuge's care, though perhaps asleep in a car or out for the day.
PRESENT = (INSIDE, OUTSIDE)


@dataclass(frozen=True, slots=True)
class Move:
    presence: str
    refuge: str
    destination: str
    event: Event


def moved(person: str, presence: str, refuge: str, destination: str = "") -> Change:
    body = {"presence": presence, "refuge": refuge}
    return Change(MOVED, body | {"destination": destination} if destination else body, person)


def moves(events: Iterable[Event]) -> list[Move]:
    return [
        Move(event.text("presence"), event.text("refuge"), event.text("destination"), event)
        for event in events
        if event.kind == MOVED and event.text("presence") in PRESENCES
    ]


def on_arrival(stay: str | None) -> str:
    """Someone who sleeps in a car, a tent or at home is looked after, but is not under the roof."""
    return INSIDE if stay in (None, "", "refuge") else OUTSIDE
