"""How many people there were, worked backwards from how many there are."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from appliance.domain.presence import EXPECTED, INSIDE, PRESENT, Move

DAY = 86400
# A person's steps are kept this far back from their last move, which bounds the work of a chart.
LONGEST = 31 * DAY
_HOUR, _EXACT = 3600, 64

# A time, and what it added to the number inside and to the number in the refuge's care.
Step = Sequence[int]


class Count(NamedTuple):
    time: int
    inside: int
    present: int


def steps(moves: Sequence[Move]) -> list[Step]:
    """Newest first. A move is never put after the one that followed it, whatever the clock said."""
    found: list[Step] = []
    time = moves[-1].event.time
    for index in reversed(range(len(moves))):
        time = min(time, moves[index].event.time)
        found.append(step(time, moves[index - 1].presence if index else EXPECTED, moves[index].presence))
    return compact(found)


def step(time: int, old: str, new: str) -> Step:
    return time, (new == INSIDE) - (old == INSIDE), (new in PRESENT) - (old in PRESENT)


def compact(taken: Sequence[Step]) -> list[Step]:
    """Newest first, and few however many there were: all but the latest are added up by the hour."""
    earliest = (taken[0][0] - LONGEST) // _HOUR * _HOUR
    hours: dict[int, tuple[int, int]] = {}
    for time, inside, present in taken[_EXACT:]:
        before = hours.get(hour := time // _HOUR * _HOUR, (0, 0))
        hours[hour] = before[0] + inside, before[1] + present
    older = ((hour, *sums) for hour, sums in hours.items() if any(sums))
    return [each for each in (*taken[:_EXACT], *older) if each[0] >= earliest]


def after(taken: Sequence[Step], time: int) -> Sequence[Step]:
    """Of steps that are newest first, those later than a time."""
    return taken[: bisect_left(taken, -time, key=lambda each: -each[0])]


def series(now: Count, taken: Iterable[Step], interval: int, intervals: int) -> list[Count]:
    """The counts at even times up to now, oldest first."""
    insides, presents, latest = [0] * intervals, [0] * intervals, now.time
    for time, inside, present in taken:
        if (ago := (latest - time) // interval if time < latest else 0) < intervals:
            insides[ago] += inside
            presents[ago] += present
    counts = [now]
    for inside, present in zip(insides, presents, strict=True):
        later = counts[-1]
        counts.append(Count(later.time - interval, later.inside - inside, later.present - present))
    return counts[::-1]
