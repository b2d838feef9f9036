"""A long list that is kept compressed, since rows as Python objects take ten times the room of their file."""

import pickle
import zlib
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar, overload

T = TypeVar("T")

_BLOCK_BYTES = 16 * 1024
_BLOCKS_AT_HAND = 64
_SHORT_BLOCKS = 32


class Packed(Sequence[T]):
    """Each reading gives a fresh copy of an item. With `make`, items are named tuples of that class."""

    def __init__(self, items: Iterable[T] = (), make: Callable[[Any], T] | None = None) -> None:
        self._make = make
        # Each full block, and the number of the item that follows it.
        self._blocks: list[bytes] = []
        self._ends: list[int] = []
        self._open: list[bytes] = []
        self._open_bytes = self._count = 0
        self._at_hand: dict[int, list[bytes]] = {}
        for item in items:
            self.append(item)

    def append(self, item: Any) -> None:
        self._open.append(pickled := pickle.dumps(tuple(item) if self._make else item))
        self._count, self._open_bytes = self._count + 1, self._open_bytes + len(pickled)
        if self._open_bytes > _BLOCK_BYTES:
            self._blocks.append(zlib.compress(pickle.dumps(self._open), 1))
            self._ends.append(self._count)
            self._open, self._open_bytes = [], 0

    def unless_short(self) -> Sequence[T]:
        """A plain list where that costs little."""
        return self if len(self._blocks) > _SHORT_BLOCKS else list(self)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[T]:
        for block in self._blocks:
            yield from map(self._item, pickle.loads(zlib.decompress(block)))
        yield from map(self._item, self._open)

    @overload
    def __getitem__(self, at: int) -> T: ...
    @overload
    def __getitem__(self, at: slice) -> list[T]: ...
    def __getitem__(self, at: int | slice) -> Any:
        place = range(self._count)[at]
        if isinstance(place, range):
            return [self[each] for each in place]
        number = bisect_right(self._ends, place)
        return self._item(self._block(number)[place - (self._ends[number - 1] if number else 0)])

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, list | Packed)
            and len(self) == len(other)
            and all(ours == theirs for ours, theirs in zip(self, other, strict=True))
        )

    def _block(self, number: int) -> list[bytes]:
        if number == len(self._blocks):
            return self._open
        block = self._at_hand.pop(number, None) or pickle.loads(zlib.decompress(self._blocks[number]))
        self._at_hand[number] = block
        if len(self._at_hand) > _BLOCKS_AT_HAND:
            del self._at_hand[next(iter(self._at_hand))]
        return block

    def _item(self, pickled: bytes) -> Any:
        return self._make(pickle.loads(pickled)) if self._make else pickle.loads(pickled)
