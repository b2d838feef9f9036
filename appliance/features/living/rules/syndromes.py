"""Noticing a cluster of illness. A signal is advice to staff, never a diagnosis."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from appliance.domain.people import ADDED, ANSWERED, EDITED, Person

# One travels as its place here. Only ever add to the end.
SYNDROMES = {
    "gastrointestinal": ("abdominal_pain", "nausea"),
    "respiratory": ("cough", "runny_nose"),
}
METHODS = THRESHOLD, EARS = ("threshold", "ears")

# EARS C2: seven days of baseline, two days before the day in question, and three deviations.
BASELINE, GUARD, DEVIATIONS = 7, 2, 3
# With the deviation's floor of one, EARS needs more cases than this.
FEWEST_FOR_EARS = DEVIATIONS + 1
# Symptoms that come back within this are the same illness. Those cleared within the other were a slip.
_ONE_ILLNESS, _SLIP_SECONDS = timedelta(days=7), 600


class Onset(NamedTuple):
    syndrome: str
    day: date
    # Where they slept when they fell ill, and not where they were moved to because of it.
    room: str


class Rule(NamedTuple):
    """The plain threshold: this many new cases in a day, that are also this share of those present."""

    cases: int = 5
    percent: float = 2


class Signal(NamedTuple):
    syndrome: str
    day: str
    # Empty for the whole refuge.
    room: str
    cases: int
    among: int
    method: str


def onsets(person: Person) -> list[Onset]:
    found: list[Onset] = []
    since: dict[str, tuple[int, Onset]] = {}
    for time, room, symptoms in _answers(person):
        day = datetime.fromtimestamp(time, person.zone).date()
        for syndrome, signs in SYNDROMES.items():
            is_ill = any(sign in symptoms for sign in signs)
            if is_ill and syndrome not in since:
                since[syndrome] = time, Onset(syndrome, day, room)
                if not any(each.syndrome == syndrome and day - each.day < _ONE_ILLNESS for each in found):
                    found.append(since[syndrome][1])
            elif not is_ill and syndrome in since:
                began, onset = since.pop(syndrome)
                if time - began < _SLIP_SECONDS:
                    found = [each for each in found if each is not onset]
    return found


def _answers(person: Person) -> Iterator[tuple[int, str, list[object]]]:
    room = ""
    for event in person.events:
        if event.kind in (ADDED, EDITED) and "room" in event.body:
            room = event.text("room")
        elif event.kind == ANSWERED and isinstance(symptoms := event.body.get("symptoms"), list):
            yield event.time, room, symptoms


def judge(counts: Mapping[date, int], day: date, among: int, began: date, rule: Rule) -> str | None:
    """The method by which this day's new cases stand out, if they do. `began` is the stay's first day.

    The threshold stays in force, because a long outbreak becomes EARS's own baseline.
    """
    cases = counts.get(day, 0)
    if cases >= rule.cases and cases * 100 >= rule.percent * among:
        return THRESHOLD
    before = [day - timedelta(days=GUARD + back) for back in range(1, BASELINE + 1)]
    # The first day's cases are all those that people came with.
    if before[-1] > began and c2(cases, [counts.get(each, 0) for each in before]) > DEVIATIONS:
        return EARS
    return None


def c2(cases: int, baseline: Sequence[int]) -> float:
    """The EARS C2 score: how many deviations the day's cases are above the baseline.

    Seven small counts often vary less than chance would have them, so the deviation has a floor.
    """
    import statistics

    mean = statistics.fmean(baseline)
    return (cases - mean) / max(statistics.stdev(baseline), math.sqrt(mean), 1)
