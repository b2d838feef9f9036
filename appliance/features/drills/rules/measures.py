"""What is measured of each person, and the figures that a drill is judged by. Times are in seconds."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import median
from typing import Any, NamedTuple

from appliance.domain import people, presence
from appliance.domain.events import Event
from appliance.domain.people import Person
from appliance.domain.triage import Colour
from appliance.features.drills.rules.rundown import Pace, RunDown, Start


class Arrival(NamedTuple):
    start: str
    # From the beginning of the drill.
    second: float
    named: bool
    # From first contact until the roster had their name. None if it never lacked it, or lacks it still.
    to_register: float | None
    orange: bool
    # From turning orange until a medic decided, or they were taken away. None if neither happened.
    to_find: float | None


def arrival(
    person: Person, in_drill: Callable[[Event], bool], pace: Pace, start: str, form_begun: int | None
) -> Arrival | None:
    moves = [
        each.event for each in person.moves if each.presence in presence.PRESENT and in_drill(each.event)
    ]
    if not moves:
        return None
    came = moves[0].time
    named = next(
        (e for e in person.events if e.kind in (people.ADDED, people.EDITED) and e.text("name")), None
    )
    contact = min(came, form_begun or came)
    waited = pace.between(contact, named.time) if named and in_drill(named) and named.time > contact else None
    return Arrival(start, pace.second(came), bool(named), waited, *_finding(person, came, pace))


def _finding(person: Person, came: int, pace: Pace) -> tuple[bool, float | None]:
    since = None
    for count, event in enumerate(person.events, 1):
        if event.time < came:
            continue
        then = people.fold(person.id, person.events[:count])
        if since is None and then and then.standing.colour(then.today) is Colour.ORANGE:
            since = event.time
        left = event.kind == presence.MOVED and event.text("presence") == presence.LEFT
        if since is not None and (event.kind == people.DECIDED or left):
            return True, pace.between(since, event.time)
    return since is not None, None


def figures(
    plan: RunDown, moments: Mapping[str, float | None], arrivals: Sequence[Arrival]
) -> dict[str, Any]:
    """A drill's figures.

    `moments` has its second at the first warning, the decision, the siren and the first report.
    """
    known = {each.name for each in plan.starts}
    starts = [*plan.starts, *(Start(name, 0) for name in sorted({each.start for each in arrivals} - known))]
    rows = [_start(each, plan.golden, arrivals) for each in starts]
    waits = [each.to_register for each in arrivals if each.to_register is not None]
    finds = [each.to_find for each in arrivals if each.orange]
    found = [each for each in finds if each is not None]
    measured = {
        "decision": _gap(moments["warning"], moments["decision"]),
        "siren": _gap(moments["decision"], moments["siren"]),
        "in_time": _share(sum(row["in_time"] for row in rows), sum(row["expected"] for row in rows)),
        "register": minutes(median(waits)) if waits else None,
        "orange": minutes(max(found)) if found else None,
        "report": minutes(moments["report"]),
    }
    targets = [_judged(name, target, measured[name]) for name, target in plan.targets.items()]
    for target in targets:
        if target["name"] == "orange" and len(found) < len(finds):
            target["met"] = False
    return {
        "arrived": len(arrivals),
        "registered": sum(each.named for each in arrivals),
        "moments": {name: minutes(second) for name, second in moments.items()},
        "golden_minutes": plan.golden,
        "starts": rows,
        "registration": {"timed": len(waits), "longest": minutes(max(waits, default=None))},
        "orange": [minutes(each) for each in finds],
        "targets": targets,
    }


def minutes(seconds: float | None) -> float | None:
    return None if seconds is None else round(seconds / 60, 1)


def _start(start: Start, golden: float, arrivals: Iterable[Arrival]) -> dict[str, Any]:
    seconds = sorted(each.second for each in arrivals if each.start == start.name)
    in_time, expected = sum(second <= golden * 60 for second in seconds), max(start.people, len(seconds))
    return {
        "name": start.name,
        "arrived": len(seconds),
        "expected": expected,
        "in_time": in_time,
        "percent": _share(in_time, expected),
        "median": minutes(median(seconds)) if seconds else None,
        "last": minutes(max(seconds, default=None)),
        # How many had come by the end of each minute in which anyone did.
        "curve": [
            *map(list, {-int(-second // 60): count for count, second in enumerate(seconds, 1)}.items())
        ],
    }


def _judged(name: str, target: float, measured: float | None) -> dict[str, Any]:
    met = None if measured is None else measured >= target if name == "in_time" else measured <= target
    return {"name": name, "target": target, "measured": measured, "met": met}


def _gap(first: float | None, then: float | None) -> float | None:
    """The minutes between two moments, and never less than 0: a siren can sound before anyone has decided."""
    return None if first is None or then is None else minutes(max(0, then - first))


def _share(part: int, whole: int) -> float | None:
    return round(100 * part / whole, 1) if whole else None
