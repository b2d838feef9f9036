"""A roster file, or one row of one, read into checked values."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any, NamedTuple

from appliance.domain import fields
from appliance.domain.exercise import EXERCISE_MARK
from appliance.domain.fields import Values
from appliance.domain.problems import N_, Problem, excerpt
from appliance.formats.dates import from_serial, proven_order
from appliance.formats.packed import Packed
from appliance.formats.roster import habits
from appliance.formats.roster.headings import PARTS, recognise
from appliance.formats.roster.values import Context, read_value
from appliance.formats.tables import Row, read_table
from appliance.formats.tables.records import cell
from appliance.formats.text import read_text

MAX_PROBLEMS = 50
_MOST_MENDED_NOTES = 3
_CJK = re.compile("[\u3040-\u9fff\uac00-\ud7af\uff66-\uff9f]")


class Line(NamedTuple):
    number: int
    # Blank cells are left out, so an update never wipes what the box has learnt since.
    values: Values


@dataclass
class Roster:
    # A long roster is packed, so a change to one of its lines does not last.
    lines: Sequence[Line] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)
    of_drill: bool = False


class BadRows(Problem):
    """Everything wrong with a file at once, so that one round of mending is enough."""

    def __init__(self, problems: list[Problem]) -> None:
        super().__init__(N_("Nothing was imported. Mend these rows and try again."))
        self.problems = problems

    def worded(self, translate: Callable[[str], str]) -> str:
        return "\n".join(
            [super().worded(translate), *(problem.worded(translate) for problem in self.problems)]
        )


def in_row(number: int, cause: Problem) -> Problem:
    return Problem("Row %(row)s: %(cause)s", row=number, cause=cause)


def read_roster(
    data: bytes,
    context: Context,
    encoding: str | None = None,
    progress: Callable[[int], None] = lambda rows: None,
) -> Roster:
    table = read_table(data, recognise, key="people", encoding=encoding)
    columns = _columns(table.headings)
    survey, rows = _Survey(table.headings, columns), Packed[Row](make=Row._make)
    for row in habits.with_dittos_filled(map(survey.before_mending, table.rows)):
        rows.append(survey.with_dates_mended(row))
        progress(len(rows))
    roster = Roster(notes=table.notes + survey.notes(), of_drill=survey.of_drill)
    context = survey.with_date_order(context, roster.notes)
    lines, problems = Packed[Line](make=Line._make), list[Problem]()
    for row in rows:
        try:
            if values := _read_row(row, table.headings, columns, context, roster.notes):
                lines.append(Line(row.number, values))
        except Problem as cause:
            problems.append(in_row(row.number, cause))
            if len(problems) == MAX_PROBLEMS:
                break
    if problems:
        raise BadRows(problems)
    roster.lines = lines.unless_short()
    roster.notes += _lost_zeros(roster.lines)
    return roster


def read_record(record: Mapping[str, Any], context: Context) -> Values:
    """One row given as a JSON object. A program gets no benefit of the doubt over unknown columns."""
    headings = list(record)
    columns = _columns(headings)
    if unknown := [heading for index, heading in enumerate(headings) if index not in columns]:
        raise Problem(
            "These are not roster columns: %(columns)s.", columns=", ".join(map(excerpt, unknown[:10]))
        )
    return _values([cell(value) for value in record.values()], headings, columns, context)


def _columns(headings: list[str]) -> dict[int, str]:
    """Which column each cell belongs to. Where two headings mean one column, only notes are joined."""
    columns: dict[int, str] = {}
    for index, heading in enumerate(headings):
        column = recognise(heading) if len(heading) < 100 else None
        if column and (column == "notes" or column not in columns.values()):
            columns[index] = column
    return columns


def _read_row(
    row: Row, headings: list[str], columns: dict[int, str], context: Context, notes: list[Problem]
) -> Values | None:
    filled = [text for text in row.cells if text]
    if any(row.cells[len(headings) :]):
        raise Problem("It has more cells than there are headings. A comma or a quotation mark may be astray.")
    known = any(row.cells[index] for index in columns if index < len(row.cells))
    # Forms come with their rows numbered in advance.
    if habits.is_furniture(filled, wide=len(headings) > 1) or (len(filled) == 1 and not known):
        if not str(filled[0]).isdecimal():
            notes.append(
                in_row(row.number, Problem("“%(value)s” is not a person.", value=excerpt(filled[0])))
            )
        return None
    return _values(row.cells, headings, columns, context)


def _values(cells: list[Any], headings: list[str], columns: dict[int, str], context: Context) -> Values:
    values: Values = {}
    for index, column in columns.items():
        if index >= len(cells) or not cells[index] or column == "colour":
            continue
        try:
            raw = f"{values[column]}\n{read_text(cells[index], 2000)}" if column in values else cells[index]
            value = read_value(column, raw, context)
        except Problem as cause:
            raise Problem("%(column)s: %(cause)s", column=excerpt(headings[index]), cause=cause) from None
        if not fields.is_blank(value):
            values[column] = value
    _join_parts(values)
    if not values.keys() & {"name", "band", "card", "id"}:
        raise Problem("A name is needed, or else a band or a card.")
    return values


def _join_parts(values: Values) -> None:
    for column, parts in PARTS.items():
        given = {part: values.pop(part) for part in parts if part in values}
        if given and column == "address":
            values[column] = read_text(" ".join(filter(None, [values.get(column), *given.values()])))
        elif given and column not in values:
            last = given.get("last_name", "")
            words = [given.pop("last_name"), *given.values()] if _CJK.search(last) else list(given.values())
            values[column] = read_text(" ".join(words))


class _Survey:
    """What must be known of a whole file before its first row is read. It is shown each row once."""

    def __init__(self, headings: list[str], columns: dict[int, str]) -> None:
        self._headings, self.of_drill = headings, False
        self._unread = {index: bool(each) for index, each in enumerate(headings) if index not in columns}
        # For each column of dates: the notes on mended cells, and a date that proves each order.
        self._mended: dict[int, list[Problem]] = {at: [] for at in columns if columns[at] in fields.DATES}
        self._proofs: dict[int, dict[Any, str]] = {at: {} for at in self._mended}

    def before_mending(self, row: Row) -> Row:
        self.of_drill |= self._headings[:1] == ["exercise"] and EXERCISE_MARK in row.cells[:1]
        for index, is_used in self._unread.items():
            if not is_used and index < len(row.cells) and row.cells[index]:
                self._unread[index] = True
        return row

    def with_dates_mended(self, row: Row) -> Row:
        """A date cell that has lost its format is saved as a count of days."""
        for index, notes in self._mended.items():
            if not (given := index < len(row.cells) and row.cells[index]):
                continue
            if day := from_serial(str(given)):
                cause = Problem("“%(value)s” was read as Excel's number for %(day)s.", value=given, day=day)
                notes += [in_row(row.number, cause)] if len(notes) < _MOST_MENDED_NOTES else []
                row.cells[index] = day.isoformat()
            elif isinstance(given, str) and (order := proven_order(given)):
                self._proofs[index][order] = given
        return row

    def notes(self) -> list[Problem]:
        names = [excerpt(self._headings[at]) or f"#{at + 1}" for at, used in self._unread.items() if used]
        unread = Problem("These columns were not imported: %(columns)s.", columns=", ".join(names))
        return [unread] * bool(names) + list(chain(*self._mended.values()))[:_MOST_MENDED_NOTES]

    def with_date_order(self, context: Context, notes: list[Problem]) -> Context:
        proofs = {order: text for each in self._proofs.values() for order, text in each.items()}
        if context.order or len(proofs) != 1:
            return context
        order, example = proofs.popitem()
        notes.append(Problem("All dates were read in the same order as “%(value)s”.", value=excerpt(example)))
        return replace(context, order=order)


def _lost_zeros(lines: Iterable[Line]) -> list[Problem]:
    bare = (line.number for line in lines if re.fullmatch(r"[1-9]\d{8,10}", line.values.get("phone", "")))
    cause = Problem("This phone number, and others like it, may have lost a leading zero in a spreadsheet.")
    return [in_row(number, cause) for number in islice(bare, 1)]
