"""From a file to refuges. A row is never refused: what is wrong with it becomes a note."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from appliance.domain.problems import N_, Problem, excerpt
from appliance.domain.sync.refuges import Listed, Refuge, is_code
from appliance.features.headquarters.formats.shelters import values
from appliance.features.headquarters.formats.shelters.headings import recognise
from appliance.formats import positions
from appliance.formats.packed import Packed
from appliance.formats.roster.reading import in_row
from appliance.formats.tables import Row, Table, heading_key, read_table
from appliance.formats.tables.model import Recognise
from appliance.formats.tables.records import cell
from appliance.formats.text import read_text

_LONGEST = 200
_PARTS = ("properties", "geometry")
_LIKE_DEGREES = re.compile(r"-?\d{1,3}[.,]\d{3,}")


class WhichIsWhich(Problem):
    """Raised when the file's columns are not recognised, so that someone can say which is which."""

    def __init__(self, table: Table, sample: Row, known: Mapping[str, int]) -> None:
        self.samples = {
            heading: excerpt(value)
            for heading, value in zip(table.headings, _padded(sample, table), strict=True)
        }
        self.samples.pop("", None)
        self.known = {column: table.headings[index] for column, index in known.items()}
        self.wanted = [column for column in ("name", "lat", "lon") if column not in known]
        super().__init__(
            N_("It is not clear which column is which. The file has: %(headings)s."),
            headings=", ".join(map(excerpt, self.samples)),
        )


def read_list(data: bytes, told: Mapping[str, str] | None = None, encoding: str | None = None) -> Listed:
    """Read a list of shelters.

    `told` gives the heading of a column that is not recognised, or "" for one that the file lacks.
    """
    told = told or {}
    table = _table(data, told, encoding)
    rows = Packed(table.rows, Row._make)
    if not rows:
        raise Problem("The file lists no refuges.")
    if "geometry" in table.headings:
        table, rows = _flattened(table, rows)
    columns = _columns(table.headings, told)
    placed = columns.keys() >= {"lat", "lon"} or "position" in columns or told.keys() >= {"lat", "lon"}
    if "name" not in columns or (not placed and _hides_degrees(rows)):
        raise WhichIsWhich(table, rows[0], columns)
    listed = Listed([], table.notes)
    for row in rows:
        cells = _padded(row, table)
        _add(listed, row.number, {column: _text(cells[index]) for column, index in columns.items()})
    return listed


def _table(data: bytes, told: Mapping[str, str], encoding: str | None) -> Table:
    keys = {heading_key(heading): column for column, heading in told.items() if heading}

    def known(heading: str) -> str | None:
        return keys.get(heading_key(heading)) or recognise(heading)

    # Lists from Taiwan and China may be in their own code pages.
    for each in [encoding] if encoding else [None, "cp950", "gb18030"]:
        with suppress(Problem):
            table = _read(data, known, each)
            if "geometry" in table.headings or any(known(each) == "name" for each in table.headings):
                return table
    return _read(data, lambda heading: None if re.search(r"\d\d", heading) else heading, encoding)


def _read(data: bytes, known: Recognise, encoding: str | None) -> Table:
    return read_table(data, known, key="features", encoding=encoding)


def _flattened(table: Table, rows: Packed[Row]) -> tuple[Table, Packed[Row]]:
    """GeoJSON's features as rows of their properties."""

    def features() -> Iterator[dict[str, Any]]:
        return (dict(zip(table.headings, row.cells, strict=False)) for row in rows)

    if not any(isinstance(each.get("properties"), dict) for each in features()):
        return table, rows
    records = Packed(map(_record, features()))
    headings = list(dict.fromkeys(heading for record in records for heading in record))
    flat = (Row(n, [cell(each.get(name)) for name in headings]) for n, each in enumerate(records, 1))
    return replace(table, headings=headings), Packed(flat, Row._make)


def _record(feature: Mapping[str, Any]) -> dict[str, Any]:
    properties, geometry = (each if isinstance(each, dict) else {} for each in map(feature.get, _PARTS))
    corners = list(_corners(geometry.get("coordinates"), 5))
    middle = [sum(axis) / len(axis) for axis in zip(*corners, strict=True)] or [None, None]
    return {"lon": middle[0], "lat": middle[1]} | {
        name: value for name, value in properties.items() if not (corners and name in ("lon", "lat"))
    }


def _corners(coordinates: Any, depth: int) -> Iterator[tuple[float, float]]:
    if isinstance(coordinates, list) and depth:
        if len(coordinates) > 1 and all(type(n) in (int, float) and abs(n) < 1e9 for n in coordinates[:2]):
            yield coordinates[0], coordinates[1]
        else:
            for each in coordinates:
                yield from _corners(each, depth - 1)


def _columns(headings: list[str], told: Mapping[str, str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for index, heading in enumerate(headings):
        if (column := recognise(heading)) and column not in told:
            columns.setdefault(column, index)
    for column, heading in told.items():
        alike = [at for at, each in enumerate(headings) if each and heading_key(each) == heading_key(heading)]
        if heading and not alike:
            raise Problem("The file has no column “%(value)s”.", value=excerpt(heading))
        columns |= {column: alike[0]} if heading else {}
    return columns


def _hides_degrees(rows: Packed[Row]) -> bool:
    return any(sum(bool(_LIKE_DEGREES.fullmatch(str(each))) for each in row.cells) > 1 for row in rows[:50])


def _add(listed: Listed, number: int, given: dict[str, str]) -> None:
    def note(problem: Problem) -> None:
        listed.notes.append(in_row(number, problem))

    if not (name := given["name"] or given.get("address", "")):
        note(Problem("It has neither a name nor an address, and was passed over."))
        return
    where = positions.split_position(given["position"]) if given.get("position") else None
    position = positions.read_position(*(where or (given.get("lat", ""), given.get("lon", ""))))
    if not position:
        note(Problem("%(name)s has no usable coordinates, so it is not on the map.", name=excerpt(name)))
    capacity = values.read_capacity(given.get("capacity", ""))
    if capacity is None and re.search("[1-9]", given.get("capacity", "")):
        note(Problem("The capacity “%(value)s” was not understood.", value=excerpt(given["capacity"])))
    ticked = [column.partition(":") for column, text in given.items() if values.is_ticked(text)]
    facilities = [each.strip() for each in re.split("[;、,，]", given.get("facilities", "")) if each.strip()]
    code = unicodedata.normalize("NFKC", given.get("code", ""))
    listed.refuges.append(
        Refuge(
            code if is_code(code) else "",
            name,
            lat=position[0] if position else None,
            lon=position[1] if position else None,
            capacity=capacity,
            address=given.get("address", ""),
            phone=given.get("phone", ""),
            facilities=(*facilities, *(what for kind, _, what in ticked if kind == "has")),
            safe_from=tuple(what for kind, _, what in ticked if kind == "safe"),
        )
    )


def _padded(row: Row, table: Table) -> list[Any]:
    return [*row.cells, *[""] * len(table.headings)][: len(table.headings)]


def _text(value: Any) -> str:
    text = "; ".join(map(str, value)) if isinstance(value, list) else str(value)
    return re.sub(r"\s*\n\s*", " ", read_text(text[:_LONGEST]))
