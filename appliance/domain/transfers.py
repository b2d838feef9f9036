"""Someone who turns up at a second refuge."""

from collections.abc import Mapping, Sequence
from typing import Any

from appliance.domain import fields
from appliance.domain.events import Change
from appliance.domain.fields import Values
from appliance.domain.presence import LEFT, MOVED, PRESENT, Move

CONFIRMED = "identity.confirmed"
HANDED_OVER = "person.handed_over"

# What stays true of a person in a new place. Their room, band and household do not.
_CARRIED = (
    *("name", "reading", "sex", "birth_date", "address", "phone", "emergency_contact", "nationality"),
    *("language", "home_damage", "allergens", "diet", "care", "skills", "colour", *fields.ANSWERS),
)


def whereabouts(moves: Sequence[Move]) -> Move | None:
    """The last move, except that one refuge cannot check out someone who is at another."""
    current = None
    for move in moves:
        elsewhere = current and current.presence in PRESENT and current.refuge != move.refuge
        if move.presence in PRESENT or not elsewhere:
            current = move
    return current


def notice(last: Move, destination: str) -> Change:
    """Tells the refuge of this move that the person has left it."""
    body = {"presence": LEFT, "refuge": last.refuge, "destination": destination, "after": _key(last)}
    return Change(MOVED, body, last.event.person)


def without_stale_notices(moves: list[Move]) -> list[Move]:
    """A notice can be days on its way. It is void if the refuge has seen the person since."""
    kept: list[Move] = []
    latest: dict[str, Move] = {}
    for move in moves:
        after, last = move.event.text("after"), latest.get(move.refuge)
        if not after or (last and _key(last) == after):
            kept.append(move)
            latest[move.refuge] = move
    return kept


def carried(values: Mapping[str, Any]) -> Values:
    protection = {"disclosure": "protected"} if values.get("disclosure") == "protected" else {}
    return {name: values[name] for name in _CARRIED if name in values} | protection


def filling(known: Mapping[str, Any], offered: Mapping[str, Any]) -> Values:
    """What `offered` adds: values that were missing, more items in lists, and protection."""
    added: Values = {}
    for name, value in offered.items():
        if name in fields.LISTS:
            added[name] = list(dict.fromkeys([*known.get(name, ()), *value]))
        elif fields.is_blank(known.get(name)) or (name, value) == ("disclosure", "protected"):
            added[name] = value
    return added


def _key(move: Move) -> str:
    return f"{move.event.box}.{move.event.seq}"
