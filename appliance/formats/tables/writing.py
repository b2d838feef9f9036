"""Tables that open correctly in a spreadsheet, with users' text staying text."""

import codecs
import csv
import re
from collections.abc import Iterable, Sequence
from typing import IO

Cell = str | int | float | None

_FORMULA = re.compile(r"'*[=+\-@＝＋－＠]")
_LOOKS_ESCAPED = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_csv(out: IO[bytes], headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    # Excel takes UTF-8 for the local code page unless there is a byte-order mark.
    writer = csv.writer(codecs.getwriter("utf-8-sig")(out))
    writer.writerow(headings)
    writer.writerows([_guarded(cell) for cell in row] for row in rows)


def write_xlsx(out: IO[bytes], title: str, headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for index, heading in enumerate(headings, 1):
        sheet.column_dimensions[get_column_letter(index)].width = max(16, len(heading) + 2)

    def as_text(value: Cell) -> object:
        if not isinstance(value, str) or not value:
            return None if value == "" else value
        cell = WriteOnlyCell(sheet, _LOOKS_ESCAPED.sub("_x005F_", _NOT_IN_XML.sub(" ", value)))
        # Never a formula, and still text after a clerk edits it.
        cell.data_type, cell.number_format = "s", "@"
        return cell

    sheet.append([as_text(heading) for heading in headings])
    for row in rows:
        sheet.append([as_text(cell) for cell in row])
    book.save(out)


def _guarded(cell: Cell) -> Cell:
    """An apostrophe stops a spreadsheet from running the text. Our reader takes it off again."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell.lstrip()) else cell
