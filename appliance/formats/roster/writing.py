"""The roster as CSV, JSON or XLSX, a row at a time."""

import json
from collections.abc import Iterable, Iterator
from typing import IO

from appliance.domain.fields import Values
from appliance.formats.roster.columns import Shape
from appliance.formats.tables import write_csv, write_xlsx
from appliance.formats.tables.writing import Cell

MEDIA_TYPES = {
    "csv": "text/csv",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def write_roster(out: IO[bytes], form: str, people: Iterable[Values], shape: Shape) -> None:
    rows = map(shape.row, people)
    if form == "json":
        _write_json(out, rows)
    elif form == "xlsx":
        write_xlsx(out, "Roster", shape.columns, _cells(rows))
    else:
        write_csv(out, shape.columns, _cells(rows))


def _cells(rows: Iterable[Values]) -> Iterator[list[Cell]]:
    return ([";".join(value) if isinstance(value, list) else value for value in row.values()] for row in rows)


def _write_json(out: IO[bytes], rows: Iterable[Values]) -> None:
    out.write(b'{"people": [')
    for index, row in enumerate(rows):
        out.write(b",\n" if index else b"\n")
        out.write(json.dumps(row, ensure_ascii=False).encode())
    out.write(b"\n]}\n")
