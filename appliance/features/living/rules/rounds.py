"""Whom a medic should go and see, and what was measured when they did."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from appliance.domain.events import Event
from appliance.domain.triage import NOTICE

CHECKED, VISITED = "health.checked", "health.visited"
MEASURED, WITHDRAWN = "health.measured", "health.withdrawn"

FRAIL_AGE = 75
UNSEEN_SECONDS = 86400
_HELPED = ("some_help", "full_help")


class Measure(NamedTuple):
    unit: str
    # What a living person can read. Anything else is a slip of the finger.
    least: int
    most: int
    # Outside these, the figure is marked.
    usual: tuple[float, float]


MEASURES = {
    "temperature": Measure("°C", 25, 45, (35.1, 37.9)),
    "systolic": Measure("mmHg", 40, 300, (91, 179)),
    "diastolic": Measure("mmHg", 20, 200, (40, 109)),
    "pulse": Measure("/min", 20, 300, (51, 110)),
    "saturation": Measure("%", 40, 100, (94, 100)),
}


class Reading(NamedTuple):
    id: str
    time: int
    actor: str
    values: Mapping[str, float]

    def is_unusual(self, name: str) -> bool:
        low, high = MEASURES[name].usual
        return not low <= self.values[name] <= high


def as_body(values: Mapping[str, float | None]) -> dict[str, int]:
    """Readings as an entry's body. They are in tenths, since whole numbers pack smaller."""
    return {name: round(value * 10) for name, value in values.items() if value is not None}


def readings(events: Sequence[Event]) -> list[Reading]:
    withdrawn = {event.text("of") for event in events if event.kind == WITHDRAWN}
    return [
        Reading(each.id, each.time, each.actor, {n: each.number(n) / 10 for n in MEASURES if each.number(n)})
        for each in sorted(events, key=lambda event: event.time)
        if each.kind == MEASURED and each.id not in withdrawn
    ]


def frailties(person: Mapping[str, Any]) -> Iterator[str]:
    if person.get("age", 0) >= FRAIL_AGE:
        yield "old"
    if any(person.get(each) in _HELPED for each in ("walking", "meals", "toilet")):
        yield "helped"
    if set(person.get("care", ())) - {"breastfeeding"}:
        yield "care"
    if person.get("colour") in ("orange", "pink"):
        yield "colour"


def clot_risks(person: Mapping[str, Any]) -> Iterator[str]:
    if person.get("stay") == "car":
        yield "car"
    if person.get("walking") in _HELPED or "wheelchair" in person.get("care", ()):
        yield "immobile"
    if person.get("pregnancy") in ("early", "late"):
        yield "pregnant"


def is_treatment_due(person: Mapping[str, Any], today: date) -> bool:
    return bool(person.get("treatment_due")) and person["treatment_due"] <= (today + NOTICE).isoformat()
