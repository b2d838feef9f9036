"""Rows from the sheets of an XLSX workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from typing import IO, Any

from appliance.domain.problems import Problem
from appliance.formats.packed import Packed
from appliance.formats.tables.model import MAX_COLUMNS, MAX_UNPACKED_BYTES, Row, too_many_rows

_LAST_ROW = 1_048_576
_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_ESCAPE = re.compile(r"_x(000[9AD]|005F)_")


def sheets(data: bytes) -> dict[str, Iterator[Row]]:
    """The visible sheets by name, the one that was open when the file was saved coming first."""
    with _reading():
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise Problem("The workbook unpacks to more than %(most)s MiB.", most=MAX_UNPACKED_BYTES >> 20)
        book = _opened(data)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        visible.sort(key=lambda sheet: sheet is not book.active)
        return {sheet.title: _rows(sheet, archive) for sheet in visible}


def _opened(data: bytes) -> Any:
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.xml.constants import SHARED_STRINGS

    class Reader(ExcelReader):
        def read_strings(self) -> None:
            if (part := self.package.find(SHARED_STRINGS)) is not None:  # type: ignore[no-untyped-call]
                with self.archive.open(part.PartName[1:]) as source:
                    self.shared_strings = Packed(_strings(source))  # type: ignore[assignment]

    reader = Reader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read()
    return reader.wb


def _strings(source: IO[bytes]) -> Iterator[str]:
    from openpyxl.cell.text import Text
    from openpyxl.xml.functions import iterparse

    events = iterparse(source, ("start", "end"))
    _, root = next(events)
    for event, node in events:
        if event == "end" and node.tag.endswith("}si"):
            yield Text.from_tree(node).content.replace("x005F_", "")  # type: ignore[union-attr]
            root.clear()


def _numbered(sheet: Any) -> Iterator[tuple[int, Any]]:
    """As `iter_rows`, which would keep the height and style of every row."""
    from openpyxl.worksheet._reader import WorkSheetParser

    book = sheet.parent
    with sheet._get_source() as source:
        parser = WorkSheetParser(
            source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
        )
        for number, cells in parser.parse():
            parser.row_dimensions.clear()
            yield number, sheet._get_row(cells)


@contextmanager
def _reading() -> Iterator[None]:
    warnings.filterwarnings("ignore", module="openpyxl")
    try:
        yield
    except (Problem, MemoryError):
        raise
    except Exception as error:  # openpyxl lets any error of zip, zlib or XML through.
        raise Problem("The file is damaged, or is not an XLSX workbook. Save it again as XLSX.") from error


def _rows(sheet: Any, archive: zipfile.ZipFile) -> Iterator[Row]:
    with _reading():
        merges = _merged_downwards(archive, sheet._worksheet_path)
        carried: dict[int, tuple[int, str]] = {}
        for number, raw in _numbered(sheet):
            if number > _LAST_ROW:
                raise too_many_rows()
            cells = [_text(cell) for cell in raw[: MAX_COLUMNS + 1]]
            if any(cells):
                _fill(cells, number, carried, merges.get(number, {}))
                yield Row(number, cells)


def _fill(cells: list[str], number: int, carried: dict[int, tuple[int, str]], starts: dict[int, int]) -> None:
    """An address merged down a family's rows belongs to each of them."""
    for column, (last, text) in carried.items():
        if number <= last:
            cells.extend([""] * (column + 1 - len(cells)))
            cells[column] = text
    carried.update({column: (last, cells[column]) for column, last in starts.items() if column < len(cells)})


def _merged_downwards(archive: zipfile.ZipFile, path: str) -> dict[int, dict[int, int]]:
    """For each first row of a merge, its columns and their last rows. Read-only openpyxl omits these."""
    from openpyxl.utils import column_index_from_string

    merges: dict[int, dict[int, int]] = {}
    with archive.open(path) as member:
        tail = b""
        while chunk := member.read(2**20):
            for column, first, last in _MERGE.findall(tail + chunk):
                merges.setdefault(int(first), {})[column_index_from_string(column.decode()) - 1] = int(last)
            tail = chunk[-64:]
    return merges


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), value).strip()
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat(timespec="seconds")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float) and float(value).is_integer() and abs(value) < 10**15:
        return _as_shown(str(int(value)), cell.number_format or "")
    return str(value)


def _as_shown(digits: str, number_format: str) -> str:
    """A format such as 000-0000-0000 is how a clerk keeps a phone number's leading zero."""
    return digits.zfill(number_format.count("0")) if re.fullmatch(r'[0\\" -]+', number_format) else digits
