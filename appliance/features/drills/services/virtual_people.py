"""Virtual people in a drill. They walk in, queue and are seen, through the same store as real ones.

Their speeds and waits are plausible guesses, there to give staff something to practise on.
"""

import heapq
import json
import random
import time
from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

from appliance.domain.fields import Values
from appliance.domain.triage import Colour, assess
from appliance.features.drills.rules import rundown
from appliance.features.drills.rules.rundown import VIRTUAL, RunDown
from appliance.features.drills.store import closing, conducting, drills, measuring, mode
from appliance.runtime.clock import Clock
from appliance.store import Store
from appliance.store.people import intake, roster
from appliance.virtual.people import households

ARRIVE, REGISTER, FIND, TICK = range(4)
# Metres a second, by the damage to the roads.
_WALKING = {"A": (0.8, 1.5), "B": (0.6, 1.2)}
_INJURED = {"A": 0.02, "B": 0.08}
# The share of households that an ineffective system does not reach, and who only follow their neighbours.
_UNREACHED = 0.3
# Seconds. A step that is later than this was skipped over, or fell due while the box was off.
_BEHIND = 60
_CURSOR, _AT_ONCE = "virtual.steps", 200


class Step(NamedTuple):
    second: int
    act: int
    # The person's, or for a tick the cue's.
    number: int
    values: Values
    waited: int = 0


class Simulated(Clock):
    def __init__(self) -> None:
        self.time = float(int(time.time()))

    def now(self) -> float:
        return self.time

    def monotonic(self) -> float:
        return self.time

    def trusted(self) -> bool:
        return True


def script(plan: RunDown, today: date, ticking: bool = False) -> list[Step]:
    """What the virtual people do, and when.

    The same plan gives the same steps. With `ticking`, the duty groups are virtual too.
    """
    chance, count = random.Random(1), plan.virtual_people
    walking = sorted(_walking(plan, today, chance), key=lambda step: step[:3])
    desks = [_due(plan, rundown.DESK)] * max(2, count // 25)
    named = [_served(step, REGISTER, desks, chance.randint(30, 75)) for step in walking]
    orange = [
        each for each in named if assess(each.values, each.values["age"], today).colour is Colour.ORANGE
    ]
    medics = [0] * max(1, count // 100)
    found = [
        _served(step, FIND, medics, chance.randint(90, 240)) for step in sorted(orange, key=lambda s: s[:3])
    ]
    cues = [(n, cue) for n, cue in enumerate(plan.cues) if not cue.lost]
    ticks = [Step(int(cue.due) + chance.randint(15, 60), TICK, n, {}) for n, cue in cues]
    return sorted([*walking, *named, *(found + ticks if ticking else ())], key=lambda step: step[:3])


def advance(stage: Store, ticking: bool = False) -> float | None:
    """Do what has fallen due. Gives the drill's second at which more is, or None when nothing is left."""
    conducting.release_due(stage)
    drill = drills.require(stage, stage.drill)
    steps = _script(json.dumps(drill.plan), stage.local(drill.started).date(), ticking)
    second, done = conducting.pace(drill).second(stage.now()), stage.fact(_CURSOR) or 0
    # In batches, so that a skip does not keep a real warning waiting for its turn to write.
    while due := [step for step in steps[done : done + _AT_ONCE] if step.second <= second]:
        with stage.transaction():
            for step in due:
                _take(stage, step, is_skipped=second - step.second > _BEHIND)
            stage.set_fact(_CURSOR, done := done + len(due))
    coming = [line.cue.due for line in conducting.waiting(drill)] + [s.second for s in steps[done : done + 1]]
    return min(coming, default=None)


def play(store: Store, clock: Simulated, plan: RunDown, speed: float = 0) -> dict[str, Any]:
    """Play a whole drill on a store that has this clock, and give its report.

    With no speed it does not wait.
    """
    stage, began = mode.begin(store, plan.plain()), clock.time
    # It is thrown away in any case.
    stage.db.run("PRAGMA synchronous = off")
    started = time.monotonic()
    while (second := advance(stage, ticking=True)) is not None:
        if speed:
            time.sleep(max(0, started + second / speed - time.monotonic()))
        clock.time = began - (-second // 1)
    closing.end(store, VIRTUAL, stage.drill)
    return drills.require(store, stage.drill).report


@lru_cache(maxsize=1)
def _script(plan: str, today: date, ticking: bool) -> list[Step]:
    return script(RunDown.of(json.loads(plan)), today, ticking)


def _walking(plan: RunDown, today: date, chance: random.Random) -> Iterator[Step]:
    damage, ineffective, number = plan.variant[0], plan.variant[1] == "2", 0
    for turn, members in enumerate(households(plan.virtual_people, today)):
        start, unreached = plan.starts[turn % len(plan.starts)], chance.random() < _UNREACHED and ineffective
        sets_out = _due(plan, rundown.SIREN) + chance.randint(20, 240) + unreached * chance.randint(300, 900)
        second = round(sets_out + start.metres / chance.uniform(*_WALKING[damage]))
        shared = {"household": f"virtual-{turn + 1}", "address": f"{start.name} (fictional)"}
        for member in members:
            hurt = {"emergency": "yes"} if chance.random() < _INJURED[damage] else {}
            yield Step(second, ARRIVE, number := number + 1, member | shared | hurt)


def _due(plan: RunDown, mark: str) -> int:
    return 0 if (number := plan.marked(mark)) is None else int(plan.cues[number].due)


def _served(step: Step, act: int, free_at: list[int], seconds: int) -> Step:
    """The step that follows once the first free desk has served this person."""
    heapq.heapreplace(free_at, done := max(free_at[0], step.second) + seconds)
    return step._replace(second=done, act=act, waited=done - step.second)


def _take(stage: Store, step: Step, is_skipped: bool) -> None:
    person = f"virtual-{step.number}"
    if step.act == TICK:
        conducting.finish(stage, step.number)
    elif step.act == ARRIVE:
        # No band, since its number could be a real one's.
        given = {name: step.values[name] for name in ("household", "address")}
        intake.add(stage, VIRTUAL, given | {"id": person, "card": f"F1C7{step.number:016X}"})
        if is_skipped:
            measuring.note_skipped(stage, person, second=step.second)
    elif not roster.get(stage, person):
        return
    elif step.act == REGISTER:
        intake.update(stage, VIRTUAL, person, step.values)
        if is_skipped or measuring.skipped(stage, person):
            measuring.note_skipped(stage, person, to_register=step.waited)
    else:
        intake.judge(stage, VIRTUAL, person, "orange", "Fictional")
