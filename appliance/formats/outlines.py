"""GeoJSON from users, cut down to its shapes and plain properties."""

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any, NamedTuple

import orjson

from appliance.domain.problems import Problem, excerpt
from appliance.formats import large_json
from appliance.formats.large_json import LargeList, LargeObject
from appliance.formats.text import as_utf8, decoded_pieces, is_text_in
from appliance.formats.xml_trees import too_large

MAX_BYTES = 32 * 2**20
MAX_DEPTH = 8
_MOST_PROPERTIES = 10_000

# How many lists deep each kind keeps its positions.
_DEPTHS = {
    "Point": 0,
    "MultiPoint": 1,
    "LineString": 1,
    "MultiLineString": 2,
    "Polygon": 2,
    "MultiPolygon": 3,
}
_PARTS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_UTF16 = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


class Shape(NamedTuple):
    geometry: dict[str, Any]
    properties: dict[str, str]


class Drawing:
    """Every shape of a map as one GeometryCollection, in pieces, however large a shape is."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        # The south-west and north-east corners, latitude first, once all the pieces have been taken.
        self.bounds = [[90.0, 360.0], [-90.0, -360.0]]

    def __iter__(self) -> Iterator[bytes]:
        yield b'{"type":"GeometryCollection","geometries":['
        shapes = (
            _between(b'{"type":"%b","coordinates":' % kind.encode(), self._drawn(given, _DEPTHS[kind]), b"}")
            for kind, given, _ in _found(self._data)
        )
        yield from _or_refuse(_joined(shapes))
        yield b"]}"

    def _drawn(self, coordinates: Any, depth: int) -> Iterator[bytes]:
        if not (depth and isinstance(coordinates, LargeList)):
            if checked := _checked(coordinates, depth):
                self._reach(list(_positions(checked)))
                yield orjson.dumps(checked)
        elif depth > 1:
            yield from _between(b"[", _joined(self._drawn(each, depth - 1) for each in coordinates), b"]")
        else:
            remaining = iter(coordinates)
            runs = iter(lambda: list(islice(remaining, 1000)), [])
            bare = ((piece[1:-1] for piece in self._drawn(run, 1)) for run in runs)
            yield from _between(b"[", _joined(bare), b"]")

    def _reach(self, positions: list[list[float]]) -> None:
        (south, west), (north, east) = self.bounds
        lons, lats = zip(*positions, strict=True)
        self.bounds = [[min(south, *lats), min(west, *lons)], [max(north, *lats), max(east, *lons)]]


def read_shapes(data: bytes) -> list[Shape]:
    return list(each_shape(data))


def each_shape(data: bytes, ending: str = "", most_bytes: int = MAX_BYTES) -> Iterator[Shape]:
    """Those whose kind has this ending. One whose text is longer than `most_bytes` is refused."""
    is_empty = True
    for kind, given, properties in _found(data):
        if not kind.endswith(ending):
            is_empty = False
        elif isinstance(given, LargeList) and len(given) > most_bytes:
            raise too_detailed()
        elif coordinates := _checked(given, _DEPTHS[kind]):
            is_empty = False
            yield Shape({"type": kind, "coordinates": coordinates}, properties)
    if is_empty:
        raise _no_shapes()


def too_detailed() -> Problem:
    return Problem("This map is too detailed for a phone. Simplify it, or cut it down to the town.")


def bounds(shapes: list[Shape]) -> list[list[float]]:
    """The south-west and north-east corners, latitude first."""
    lons, lats = zip(*(at for each in shapes for at in _positions(each.geometry["coordinates"])), strict=True)
    return [[min(lats), min(lons)], [max(lats), max(lons)]]


def _found(data: bytes) -> Iterator[tuple[str, Any, dict[str, str]]]:
    """The kind, the unchecked coordinates and the properties of each shape."""
    if len(data) > MAX_BYTES:
        raise too_large(MAX_BYTES)
    data, start = as_utf8(data, _encoding(data))
    try:
        if len(data) <= large_json.WINDOW:
            document = orjson.loads(data[start:])
        else:
            (document,) = large_json.values(data, orjson.loads, start)
        yield from _shapes(document, {}, MAX_DEPTH)
    except (ValueError, RecursionError) as error:
        raise _not_geojson(error) from None


def _encoding(data: bytes) -> str:
    """GeoJSON is UTF-8 by its standard. Japanese map programs also write Shift-JIS."""
    if is_text_in(data, usual := "utf-16" if data.startswith(_UTF16) else "utf-8"):
        return usual
    with suppress(UnicodeError):
        # Other code pages come out as half-width kana.
        if not any(re.search("[｡-ﾟ]", piece) for piece in decoded_pieces(data, "cp932")):
            return "cp932"
    raise Problem("This GeoJSON's text encoding is unclear. Save it as UTF-8.")


def _shapes(node: Any, properties: dict[str, str], depth: int) -> Iterator[tuple[str, Any, dict[str, str]]]:
    if not isinstance(node, dict | LargeObject) or not isinstance(kind := node.get("type"), str):
        return
    if not depth:
        raise Problem("This GeoJSON is more than %(most)s levels deep.", most=MAX_DEPTH)
    if kind == "Feature":
        given = node.get("properties")
        pairs = islice(given.items(), _MOST_PROPERTIES) if isinstance(given, dict | LargeObject) else ()
        plain = {name: str(value) for name, value in pairs if isinstance(value, str | int | float)}
        yield from _shapes(node.get("geometry"), plain, depth - 1)
    elif kind in _PARTS and isinstance(parts := node.get(_PARTS[kind]), list | LargeList):
        for part in parts:
            yield from _shapes(part, properties, depth - 1)
    elif kind in _DEPTHS:
        yield kind, node.get("coordinates") or [], properties


def _between(opening: bytes, pieces: Iterator[bytes], closing: bytes) -> Iterator[bytes]:
    """Nothing at all, if there are no pieces."""
    if first := next(pieces, None):
        yield from chain([opening + first], pieces, [closing])


def _joined(items: Iterable[Iterator[bytes]]) -> Iterator[bytes]:
    comma = b""
    for pieces in items:
        if first := next(pieces, None):
            yield from chain([comma + first], pieces)
            comma = b","


def _or_refuse(pieces: Iterator[bytes]) -> Iterator[bytes]:
    try:
        if not (first := next(pieces, None)):
            raise _no_shapes()
        yield from chain([first], pieces)
    except orjson.JSONDecodeError as error:
        raise _not_geojson(error) from None


def _no_shapes() -> Problem:
    return Problem("This GeoJSON holds no shapes.")


def _not_geojson(error: Exception) -> Problem:
    return Problem("This is not GeoJSON: %(cause)s.", cause=excerpt(str(error) or "nested too deeply", 80))


def _checked(coordinates: Any, depth: int) -> list[Any]:
    if coordinates == []:
        return []
    if depth and isinstance(coordinates, list | LargeList):
        try:
            return [checked for each in coordinates if (checked := _checked(each, depth - 1))]
        except orjson.JSONDecodeError as error:
            raise _not_geojson(error) from None
    if isinstance(coordinates, large_json.Large):
        coordinates = list(islice(coordinates, 2)) if isinstance(coordinates, LargeList) else "{…}"
    match coordinates:
        case [int() | float() as lon, int() | float() as lat, *_] if abs(lon) <= 360 and abs(lat) <= 90:
            # Five places is about a metre.
            return [round(lon, 5), round(lat, 5)]
    raise Problem(
        "“%(value)s” is not a longitude and a latitude. Save the map in WGS 84 (EPSG:4326).",
        value=excerpt(coordinates),
    )


def _positions(coordinates: list[Any]) -> Iterator[list[float]]:
    if isinstance(coordinates[0], list):
        for each in coordinates:
            yield from _positions(each)
    else:
        yield coordinates
