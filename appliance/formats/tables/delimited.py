"""Rows from separated text."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import IO

from appliance.domain.problems import Problem
from appliance.formats.tables.model import MAX_COLUMNS, MAX_ROW_BYTES, Row

SEPARATORS = (",", "\t", ";", "|", "，")
# Excel's own way of naming the separator.
_DECLARATION = re.compile(r'"?sep=(.)"?\r?\n', re.IGNORECASE)
# Two ways of keeping a cell from being taken for a formula or a number: ours, and a common one.
_GUARDED = re.compile(r"'('*[=+\-@＝＋－＠].*)|=\"([^\"]*)\"", re.DOTALL)


def separators(text: str) -> tuple[str, ...]:
    declared = _DECLARATION.match(text)
    return (declared[1],) if declared else SEPARATORS


def rows(text: str, separator: str) -> Iterator[Row]:
    return _rows(io.StringIO(text, newline=""), separator)


def rows_of_file(data: bytes, encoding: str, separator: str) -> Iterator[Row]:
    return _rows(io.TextIOWrapper(io.BytesIO(data), encoding, newline=""), separator)


def _rows(text: IO[str], separator: str) -> Iterator[Row]:
    lines, number = _Lines(text), 0
    try:
        for number, cells in enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True), 1):
            # The reader asks for a line past the end only from within an open quotation.
            if lines.ended or _swallows(lines.take(), separator):
                raise _unclosed(number)
            # Past the last column, it matters only whether there is anything.
            cells[MAX_COLUMNS:] = islice(filter(str.strip, cells[MAX_COLUMNS:]), 1)
            yield Row(number, [_unguarded(cell.strip()) for cell in cells])
    except csv.Error:
        raise _unclosed(number + 1) from None


class _Lines:
    def __init__(self, text: IO[str]) -> None:
        self._text, self._room = text, MAX_ROW_BYTES
        self._taken: list[str] = []
        self.ended = False

    def __iter__(self) -> Iterator[str]:
        line = self._text.readline(self._room).lstrip("\ufeff")
        while line := line.rstrip("\0\x1a"):
            self._room -= len(line)
            if self._room <= 0:
                raise csv.Error
            self._taken.append(line)
            yield line
            line = self._text.readline(self._room)
        self.ended = True

    def take(self) -> list[str]:
        """The lines that were read since the last time."""
        taken, self._taken, self._room = self._taken, [], MAX_ROW_BYTES
        return taken


def _swallows(lines: list[str], separator: str) -> bool:
    """A stray quotation mark runs on to the next one, rows below, and takes those rows into one cell."""
    try:
        list(
            csv.reader(
                lines if len(lines) > 1 else [], delimiter=separator, skipinitialspace=True, strict=True
            )
        )
    except csv.Error:
        return True
    return False


def _unguarded(cell: str) -> str:
    guarded = cell[:1] in ("'", "=") and _GUARDED.fullmatch(cell)
    return (guarded[1] or guarded[2]) if guarded else cell


def _unclosed(number: int) -> Problem:
    return Problem("Row %(row)s has a quotation mark that is never closed, or a huge cell.", row=number)
