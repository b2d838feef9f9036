"""Playing a run-down: its clock, the cues that fall due, and who has done theirs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from appliance.domain.problems import Conflict, Problem
from appliance.features.drills.formats.rundowns import LAST_MINUTE, MOST_CUES, OVER
from appliance.features.drills.rules.rundown import Cue, Pace, RunDown
from appliance.features.drills.store import drills
from appliance.features.drills.store.drills import Drill
from appliance.features.warnings.rules import alerts as cap
from appliance.features.warnings.rules.alerts import Alert, Area, Info
from appliance.features.warnings.rules.areas import ALL, REFUGE
from appliance.features.warnings.store import alert_intake
from appliance.store import Store


class Line(NamedTuple):
    number: int
    cue: Cue
    # The drill's seconds at which it was given out, and at which its group said that it was done.
    released: float | None
    done: float | None


def pace(drill: Drill) -> Pace:
    return Pace(drill.progress["pace"])


def lines(drill: Drill) -> list[Line]:
    """The run-down's cues with their progress, in the order in which they are due."""
    released, done = drill.progress["released"], drill.progress["done"]
    cues = enumerate(RunDown.of(drill.plan).cues)
    found = [Line(number, cue, released.get(str(number)), done.get(str(number))) for number, cue in cues]
    return sorted(found, key=lambda line: line.cue.due)


def waiting(drill: Drill) -> list[Line]:
    return [line for line in lines(drill) if line.released is None and not line.cue.lost]


def release_due(stage: Store) -> None:
    drill = drills.require(stage, stage.drill)
    if any(line.cue.due <= pace(drill).second(stage.now()) for line in waiting(drill)):
        with _changing(stage):
            pass


def pause(stage: Store, paused: bool) -> None:
    with _changing(stage) as (drill, second):
        drill.progress["pace"].append([stage.now(), second, 0 if paused else pace(drill).usual_speed])


def skip_to(stage: Store, number: int) -> None:
    """Move the clock on to this cue. It names the cue, so that a double tap skips only once."""
    with _changing(stage) as (drill, second):
        for line in waiting(drill):
            if line.number == number:
                drill.progress["pace"].append([stage.now(), max(second, line.cue.due), pace(drill).speed])


def inject(stage: Store, cue: Cue) -> None:
    with _changing(stage) as (drill, second):
        plan = RunDown.of(drill.plan)
        if len(plan.cues) >= 2 * MOST_CUES:
            raise Problem("Give at most %(most)s.", most=2 * MOST_CUES)
        last = plan.cues[-1]
        if not (replace(last, minute=0) == cue and second - last.due < 60):
            drill.plan = replace(plan, cues=[*plan.cues, replace(cue, minute=second // 6 / 10)]).plain()


def finish(stage: Store, number: int) -> None:
    with _changing(stage) as (drill, second):
        if str(number) not in drill.progress["released"]:
            raise Conflict("This has not happened yet.")
        drill.progress["done"].setdefault(str(number), second)


@contextmanager
def _changing(stage: Store) -> Iterator[tuple[Drill, float]]:
    with stage.transaction():
        drill = drills.require(stage, stage.drill)
        _release(stage, drill)
        yield drill, pace(drill).second(stage.now())
        _release(stage, drill)
        drills.save(stage, drill)


def _release(stage: Store, drill: Drill) -> None:
    second = pace(drill).second(stage.now())
    # Rounding must not hold back a cue that was injected at this very moment.
    for line in (line for line in waiting(drill) if line.cue.due <= second + 1e-6):
        drill.progress["released"][str(line.number)] = second
        if line.cue.warning:
            # Of two in one second, the later must still replace the earlier.
            sent = drill.progress["sent"] = max(stage.now(), drill.progress.get("sent", 0) + 1)
            alert_intake.rehearse(stage, _alert(stage, line, sent))


def _alert(stage: Store, line: Line, sent: int) -> Alert:
    cue, now = line.cue, stage.now()
    alert = Alert(f"{stage.drill}-{line.number}", "drill", sent, series=f"{stage.drill} {cue.warning}")
    if cue.severity == OVER:
        return replace(alert, msg_type=cap.CANCEL)
    everywhere = (Area("", geocodes=((REFUGE, ALL),)),)
    info = Info(cue.warning, "", "Immediate", cue.severity.title(), "Observed", areas=everywhere)
    info = replace(info, effective=now, expires=now + LAST_MINUTE * 60)
    return replace(alert, infos=tuple(replace(info, language=k, headline=v) for k, v in cue.what.items()))
