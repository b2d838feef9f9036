"""JSON that is too large to hold as Python objects, which take twenty times the room of their text.

A value of ordinary size is given as usual. A larger list or object is only indexed, and its parts are
parsed a few at a time when they are asked for.
"""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

# The most bytes that are parsed at once.
WINDOW = 256 * 1024
_MOST_DEPTH = 64
_SPACE = re.compile(rb"[ \t\r\n]*")
_ANY_SPACE = re.compile(rb"(?:\s+|\xe3\x80\x80|\xc2\xa0)*+")
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"')
_AFTER_ITEM = re.compile(rb"[ \t\r\n]*(,?)[ \t\r\n]*")
_NAME = re.compile(rb"(" + _STRING.pattern + rb")[ \t\r\n]*:[ \t\r\n]*")

Loads = Callable[[bytes], Any]


class Malformed(ValueError):
    def __init__(self, data: bytes, at: int) -> None:
        self.line = data.count(b"\n", 0, at) + 1
        before = memoryview(data)[data.rfind(b"\n", 0, at) + 1 : at]
        pieces = (bytes(before[start : start + WINDOW]) for start in range(0, len(before), WINDOW))
        self.column = sum(len(piece.decode(errors="ignore")) for piece in pieces) + 1
        super().__init__(f"line {self.line}, column {self.column}")


class Large:
    def __init__(self, data: bytes, loads: Loads, start: int) -> None:
        self._data, self._loads, self.start, self.end = data, loads, start, start
        # Runs of ordinary items, and each large item with its name.
        self.parts: list[slice | tuple[str, Large]] = []

    def __len__(self) -> int:
        """In bytes."""
        return self.end - self.start

    def __repr__(self) -> str:
        return "…"

    def whole(self) -> Any:
        return self._loads(self._data[self.start : self.end])


class LargeList(Large):
    def __iter__(self) -> Iterator[Any]:
        for part in self.parts:
            yield from self._loads(b"[%b]" % self._data[part]) if isinstance(part, slice) else [part[1]]


class LargeObject(Large):
    def items(self) -> Iterator[tuple[str, Any]]:
        for part in self.parts:
            yield from self._loads(b"{%b}" % self._data[part]).items() if isinstance(part, slice) else [part]

    def get(self, name: str) -> Any:
        found = None
        for key, value in self.items():
            found = value if key == name else found
        return found


def values(data: bytes, loads: Loads, start: int = 0) -> Iterator[Any]:
    """Each of the values that follow one another in UTF-8 text. Raises ValueError or RecursionError."""
    reader, at = _Reader(data, loads), _end_of(_ANY_SPACE, data, start)
    while at < len(data):
        large, end = reader.value(at, _MOST_DEPTH)
        yield large or loads(data[at:end])
        at = _end_of(_ANY_SPACE, data, end)


class _Reader:
    def __init__(self, data: bytes, loads: Loads) -> None:
        self._data, self._loads, self._scan = data, loads, json.JSONDecoder().raw_decode
        self._base, self._window = 0, ""

    def value(self, at: int, depth: int) -> tuple[Large | None, int]:
        """The index of the value that begins here, if it is large, and where the value ends."""
        if end := self._ordinary(at):
            return None, end
        # Any shorter string has just been found unsound.
        if (string := _STRING.match(self._data, at)) and string.end() - at >= WINDOW // 2:
            return None, string.end()
        if (kind := {b"[": LargeList, b"{": LargeObject}.get(self._data[at : at + 1])) is None:
            raise Malformed(self._data, at)
        if not depth:
            raise RecursionError
        large = self._index(kind(self._data, self._loads, at), depth)
        return large, large.end

    def _ordinary(self, at: int) -> int:
        """Where a sound value ends, if that is within a window. Latin-1 keeps one character to a byte."""
        reach = self._base + len(self._window)
        if reach < min(len(self._data), at + WINDOW // 2):
            self._base, self._window = at, self._data[at : at + WINDOW].decode("latin-1")
        try:
            return self._base + self._scan(self._window, at - self._base)[1]
        except json.JSONDecodeError:
            return 0

    def _index(self, large: Large, depth: int) -> Large:
        data, is_object, name = self._data, isinstance(large, LargeObject), None
        at = run = run_end = _end_of(_SPACE, data, large.start + 1)
        closing, more = b"}" if is_object else b"]", True
        while more and not (at == run == run_end and not large.parts and data[at : at + 1] == closing):
            if is_object and not (name := _NAME.match(data, at)):
                raise Malformed(data, at)
            part, end = self.value(name.end() if name else at, depth - 1)
            if run_end > run and (part or end - run > WINDOW):
                large.parts.append(slice(run, run_end))
                run = at
            after = _AFTER_ITEM.match(data, end)
            assert after
            at, more, run_end = after.end(), bool(after[1]), end
            if part:
                large.parts.append((self._loads(name[1]) if name else "", part))
                run = run_end = at
        if data[at : at + 1] != closing:
            raise Malformed(data, at)
        large.parts += [slice(run, run_end)] if run_end > run else []
        large.end = at + 1
        return large


def _end_of(pattern: re.Pattern[bytes], data: bytes, at: int) -> int:
    found = pattern.match(data, at)
    return found.end() if found else at
