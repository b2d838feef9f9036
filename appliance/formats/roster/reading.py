"""A roster file, or one row of one, read into checked values."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from appliance.domain import fields
from appliance.domain.exercise import EXERCISE_MARK
from appliance.domain.fields import Values
from appliance.domain.problems import N_, Problem, excerpt
from appliance.formats.dates import from_serial, proven_order
from appliance.formats.roster import habits
from appliance.formats.roster.headings import PARTS, recognise
from appliance.formats.roster.values import Context, read_value
from appliance.formats.tables import Row, read_table
from appliance.formats.tables.records import cell
from appliance.formats.text import read_text

MAX_PROBLEMS = 50
_CJK = re.compile("[\u3040-\u9fff\uac00-\ud7af\uff66-\uff9f]")


class Line(NamedTuple):
    number: int
    # Blank cells are left out, so an update never wipes what the box has learnt since.
    values: Values


@dataclass
class Roster:
    lines: list[Line] = field(default_factory=list)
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
    rows = []
    for row in table.rows:
        rows.append(row)
        progress(len(rows))
    roster = Roster(notes=table.notes + _unread(table.headings, columns, rows))
    roster.of_drill = table.headings[:1] == ["exercise"] and any(EXERCISE_MARK in r.cells[:1] for r in rows)
    habits.fill_dittos(rows)
    roster.notes += _mend_serial_dates(columns, rows)
    context = _with_date_order(context, columns, rows, roster.notes)
    problems: list[Problem] = []
    for row in rows:
        try:
            if values := _read_row(row, table.headings, columns, context, roster.notes):
                roster.lines.append(Line(row.number, values))
        except Problem as cause:
            problems.append(in_row(row.number, cause))
            if len(problems) == MAX_PROBLEMS:
                break
    if problems:
        raise BadRows(problems)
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


def _with_date_order(
    context: Context, columns: dict[int, str], rows: list[Row], notes: list[Problem]
) -> Context:
    dated = [index for index, column in columns.items() if column in fields.DATES]
    texts = (text for index in dated for text in _column(rows, index) if isinstance(text, str))
    proofs = {} if context.order else {order: text for text in texts if (order := proven_order(text))}
    if len(proofs) != 1:
        return context
    order, example = proofs.popitem()
    notes.append(Problem("All dates were read in the same order as “%(value)s”.", value=excerpt(example)))
    return replace(context, order=order)


def _mend_serial_dates(columns: dict[int, str], rows: list[Row]) -> list[Problem]:
    """A date cell that has lost its format is saved as a count of days."""
    notes = []
    for index in [index for index, column in columns.items() if column in fields.DATES]:
        for row in rows:
            if index < len(row.cells) and (day := from_serial(str(row.cells[index]))):
                cause = Problem(
                    "“%(value)s” was read as Excel's number for %(day)s.", value=row.cells[index], day=day
                )
                notes.append(in_row(row.number, cause))
                row.cells[index] = day.isoformat()
    return notes[:3]


def _unread(headings: list[str], columns: dict[int, str], rows: list[Row]) -> list[Problem]:
    names = [
        excerpt(heading) or f"#{index + 1}"
        for index, heading in enumerate(headings)
        if index not in columns and (heading or any(_column(rows, index)))
    ]
    return (
        [Problem("These columns were not imported: %(columns)s.", columns=", ".join(names))] if names else []
    )


def _lost_zeros(lines: list[Line]) -> list[Problem]:
    bare = [line.number for line in lines if re.fullmatch(r"[1-9]\d{8,10}", line.values.get("phone", ""))]
    cause = Problem("This phone number, and others like it, may have lost a leading zero in a spreadsheet.")
    return [in_row(bare[0], cause)] if bare else []


def _column(rows: list[Row], index: int) -> Iterable[Any]:
    return (row.cells[index] for row in rows if index < len(row.cells) and row.cells[index])
