"""A drill's report, from the records on its stage."""

import unicodedata
from collections.abc import Callable, Iterator
from typing import Any

from appliance.domain import presence
from appliance.domain.events import Event
from appliance.domain.fields import Values
from appliance.domain.people import Person
from appliance.features.drills.formats.rundowns import OVER
from appliance.features.drills.rules import measures, rundown
from appliance.features.drills.rules.measures import Arrival, minutes
from appliance.features.drills.rules.rundown import RunDown
from appliance.features.drills.store import conducting, first_report
from appliance.features.drills.store.drills import Drill
from appliance.features.warnings.rules.relays import SIREN
from appliance.features.warnings.store import relays
from appliance.features.warnings.store.relays import RelayLog
from appliance.store import Store
from appliance.store.engine import merges
from appliance.store.engine.journal import EntryRow as E
from appliance.store.people import roster, visits

# On the stage, this fact and a household give its starting point.
_START = "start "
_SKIPPED = "skipped "


def report(stage: Store, drill: Drill) -> dict[str, Any]:
    plan, lines = RunDown.of(drill.plan), conducting.lines(drill)
    with stage.db.snapshot():
        arrived = sorted(arrivals(stage, drill), key=lambda each: each.second)
        figures = measures.figures(plan, _moments(stage, drill), arrived)
    events = [
        {
            "minute": line.cue.minute,
            "what": rundown.in_language(line.cue.what, "en"),
            **{name: getattr(line.cue, name) for name in ("group", "warning", "lost")},
            "released": minutes(line.released),
            "done": minutes(line.done),
        }
        for line in lines
    ]
    return {"exercise": True, "scenario": plan.name, "variant": plan.variant, "events": events, **figures}


def arrivals(stage: Store, drill: Drill) -> Iterator[Arrival]:
    pace, in_drill, plan = conducting.pace(drill), is_of_drill(stage), RunDown.of(drill.plan)
    for person in participants(stage):
        start = start_of(stage, plan, person.details)
        if found := measures.arrival(person, in_drill, pace, start, _form_begun(stage, person.id)):
            yield found._replace(**skipped(stage, person.id))


def note_skipped(stage: Store, person: str, **times: float) -> None:
    """Keep a virtual person's times. After a skip they all come at once, so the journal's times are wrong."""
    stage.set_fact(_SKIPPED + person, skipped(stage, person) | times)


def skipped(stage: Store, person: str) -> dict[str, Any]:
    return stage.fact(_SKIPPED + person) or {}


def is_of_drill(stage: Store) -> Callable[[Event], bool]:
    """A test of whether an event was written in the drill.

    Each stage has a box id that the real store lacks.
    """
    real = {stage.real.box, *stage.real.journal.boxes()}
    return lambda event: event.box not in real


def participants(stage: Store) -> Iterator[Person]:
    moved = E.select(E.person).where(E.kind == presence.MOVED, E.id > stage.fact("copied")).distinct()
    ids = {merges.current_id(stage.db, each) for each in stage.db.column(moved) if each}
    return filter(None, (roster.load(stage, each) for each in sorted(ids)))


def start_of(stage: Store, plan: RunDown, person: Values) -> str:
    """A person's starting point: what a marshal said, or else the longest name of one in their address."""
    if said := stage.fact(_START + person.get("household", "")):
        return str(said)
    address = _folded(person.get("address", ""))
    found = [each.name for each in plan.starts if _folded(each.name) in address]
    return max(found, key=len, default=plan.starts[0].name if len(plan.starts) == 1 else "")


def set_start(stage: Store, household: str, start: str) -> None:
    stage.set_fact(_START + household, start)


def without_start(stage: Store, plan: RunDown, most: int) -> list[Values]:
    """One member of each household that has come and has no starting point, the latest first."""
    moved = E.select(E.person).where(E.kind == presence.MOVED, E.id > stage.fact("copied"))
    found: dict[str, Values] = {}
    for each in dict.fromkeys(stage.db.column(moved.order_by(E.id.desc()))):
        if len(found) < most and (person := roster.get(stage, each)) and not start_of(stage, plan, person):
            found.setdefault(person["household"], person)
    return list(found.values())


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _form_begun(stage: Store, person: str) -> int | None:
    codes = stage.db.column(visits.Holder.select(visits.Holder.code).where(visits.Holder.person == person))
    return min(filter(None, (stage.fact(visits.BEGAN + code) for code in codes)), default=None)


def _moments(stage: Store, drill: Drill) -> dict[str, float | None]:
    """The drill's second at each moment that is judged.

    The relays' log and headquarters' receipt give two of them, and a group's tick stands in for either.
    """
    lines, pace = conducting.lines(drill), conducting.pace(drill)

    def first(mark: str, *times: int | None) -> float | None:
        ticked = [line.done for line in lines if line.cue.mark == mark and line.done is not None]
        return min([pace.second(each) for each in times if each] or ticked, default=None)

    warned = [each.released for each in lines if each.cue.warning and each.cue.severity != OVER]
    sounded = relays.log(
        stage,
        RelayLog.kind == SIREN,
        RelayLog.action.in_([relays.SWITCHED[relays.DRILL], relays.SWITCHED[relays.HAND]]),
        RelayLog.time.between(drill.started, drill.stopped or stage.now()),
    )
    return {
        "warning": min((each for each in warned if each is not None), default=None),
        "decision": first(rundown.DECISION),
        "siren": first(rundown.SIREN, *(each.time for each in sounded)),
        "report": first(rundown.REPORT, stage.fact(first_report.FACT)),
    }
