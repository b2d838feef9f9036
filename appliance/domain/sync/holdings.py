"""Which entries a store holds: for each box, sorted runs of numbers, both ends included."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

Run = tuple[int, int]
Holdings = Mapping[str, Sequence[Run]]

_END = 2**53


def joined(runs: Iterable[Run]) -> list[Run]:
    result: list[Run] = []
    for first, last in sorted(runs):
        if result and first <= result[-1][1] + 1:
            result[-1] = (result[-1][0], max(last, result[-1][1]))
        else:
            result.append((first, last))
    return result


def union(one: Holdings, other: Holdings) -> dict[str, list[Run]]:
    return {box: joined([*one.get(box, ()), *other.get(box, ())]) for box in sorted({*one, *other})}


def of(numbers: Iterable[tuple[str, int]]) -> dict[str, list[Run]]:
    runs: dict[str, list[Run]] = {}
    for box, seq in numbers:
        runs.setdefault(box, []).append((seq, seq))
    return union(runs, {})


def holds(holdings: Holdings, box: str, seq: int) -> bool:
    runs = holdings.get(box, ())
    index = bisect_right(runs, (seq, _END))
    return index > 0 and runs[index - 1][1] >= seq


def gaps(runs: Sequence[Run]) -> Iterator[Run]:
    """Every number that is not held, up to the largest there can be."""
    start = 1
    for first, last in runs:
        if first > start:
            yield start, first - 1
        start = last + 1
    yield start, _END


def with_numbers(runs: Sequence[Run], numbers: Iterable[int]) -> list[Run]:
    return joined([*runs, *((each, each) for each in numbers)])


def within(runs: Sequence[Run], others: Iterable[Run]) -> list[Run]:
    """The numbers that are in both."""
    found = []
    for low, high in others:
        at = max(0, bisect_right(runs, (low, _END)) - 1)
        while at < len(runs) and runs[at][0] <= high:
            if runs[at][1] >= low:
                found.append((max(low, runs[at][0]), min(high, runs[at][1])))
            at += 1
    return found


def without(runs: Sequence[Run], others: Sequence[Run]) -> list[Run]:
    return within(runs, gaps(others))


def size(runs: Iterable[Run]) -> int:
    return sum(last - first + 1 for first, last in runs)


def last_numbers(runs: Sequence[Run], most: int) -> list[int]:
    numbers = (each for first, last in reversed(runs) for each in range(last, first - 1, -1))
    return list(islice(numbers, most))


def read(value: object) -> dict[str, list[Run]]:
    """Holdings from JSON or CBOR. Raises ValueError or TypeError for anything else."""
    if not isinstance(value, dict):
        raise TypeError
    runs = {box: [(first, last) for first, last in each] for box, each in value.items()}
    for box, each in runs.items():
        numbers = all(type(a) is int and type(b) is int and 0 < a <= b < _END for a, b in each)
        if not numbers or not isinstance(box, str):
            raise ValueError
    return union(runs, {})
