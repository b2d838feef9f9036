"""Which entries a store holds: for each box, sorted runs of numbers, both ends included."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence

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
