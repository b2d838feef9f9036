"""Someone who turns up at a second refuge."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from appliance.domain import fields
from appliance.domain.events import Change, Event
from appliance.domain.fields import Values
from appliance.domain.presence import LEFT, MOVED, PRESENT, Move

CONFIRMED = "identity.confirmed"
HANDED_OVER = "person.handed_over"
# The actor of what headquarters writes by itself.
HEADQUARTERS = "(headquarters)"
# The topic of entries that go to no refuge.
SILENT = "silent"

_NAMING = ("person.added", "person.edited")

# What stays true of a person in a new place. Their room, band and household do not.
_CARRIED = (
    *("name", "reading", "sex", "birth_date", "address", "phone", "emergency_contact", "nationality"),
    *("language", "home_damage", "allergens", "diet", "care", "skills", "colour", *fields.ANSWERS),
)


class Stay(NamedTuple):
    """A person's latest stay at one refuge."""

    arrival: Move
    last_seen: Move
    # Staff there know who this is. Whoever finds a card could tap it, and type its owner's name.
    confirmed: bool
    # Staff said so outright, and that the person came from another refuge.
    vouched: bool
    came_back: bool


def stay(events: Sequence[Event], moves: Sequence[Move]) -> Stay | None:
    """A person's latest stay, from one refuge's events and moves. None if they have never been there."""
    present = [move for move in moves if move.presence in PRESENT]
    if not present:
        return None
    pairs = zip([None, *moves], moves, strict=False)
    arrivals = [
        now for last, now in pairs if now.presence in PRESENT and not (last and last.presence in PRESENT)
    ]
    since = events[events.index(arrivals[-1].event) :]
    vouched = any(event.kind == CONFIRMED for event in since)
    named = [event for event in events if event.kind in _NAMING and event.text("name")]
    by_staff = bool(named) and _is_staff(named[-1]) and (named[-1] in since or _is_staff(since[0]))
    return Stay(arrivals[-1], present[-1], vouched or by_staff, vouched, len(arrivals) > 1)


def whereabouts(moves: Sequence[Move]) -> Move | None:
    """The move that says where a person is now.

    A refuge speaks only for itself: checking someone out does not take them out of another.
    """
    standing: list[Move] = []
    for move in moves:
        informed = not move.event.text("after")
        standing = [
            each
            for each in standing
            if each.refuge != move.refuge and not (informed and move.event.follows(each.event))
        ] + [move]
    ranked = sorted(standing, key=lambda move: (move.presence in PRESENT, not move.event.text("after")))
    return ranked[-1] if ranked else None


def notice(last: Move, destination: str, silent: bool) -> Change:
    """Says that the person has left the refuge of this move. A silent one stays at headquarters."""
    body = {"presence": LEFT, "refuge": last.refuge, "destination": destination, "after": last.key}
    return Change(MOVED, body, last.event.person, SILENT if silent else None)


def without_stale_notices(moves: list[Move]) -> list[Move]:
    """Leave out each notice of a move if the refuge has seen the person since.

    A notice can be days on its way.
    """
    kept: list[Move] = []
    latest: dict[str, Move] = {}
    for move in moves:
        after, last = move.event.text("after"), latest.get(move.refuge)
        if not after or (last and last.key == after):
            kept.append(move)
            latest[move.refuge] = move
    return kept


def carried(values: Mapping[str, Any]) -> Values:
    protection = {"disclosure": "protected"} if values.get("disclosure") == "protected" else {}
    names = _CARRIED if "birth_date" in values else (*_CARRIED, "age")
    return {name: values[name] for name in names if name in values} | protection


def filling(known: Mapping[str, Any], offered: Mapping[str, Any]) -> Values:
    """What `offered` adds: values that were missing, more items in lists, and protection."""
    added: Values = {}
    for name, value in offered.items():
        if name in fields.LISTS:
            added[name] = list(dict.fromkeys([*known.get(name, ()), *value]))
        elif fields.is_blank(known.get(name)) or (name, value) == ("disclosure", "protected"):
            added[name] = value
    return added


def _is_staff(event: Event) -> bool:
    return event.actor not in ("(household)", "(gate)")
