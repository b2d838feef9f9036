"""GeoJSON from users, cut down to its shapes and plain properties."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import orjson

from appliance.domain.problems import Problem, excerpt
from appliance.formats.xml_trees import too_large

MAX_BYTES = 32 * 2**20
MAX_DEPTH = 8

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


def read_shapes(data: bytes) -> list[Shape]:
    if len(data) > MAX_BYTES:
        raise too_large(MAX_BYTES)
    try:
        document = orjson.loads(_text(data))
    except orjson.JSONDecodeError as error:
        raise Problem("This is not GeoJSON: %(cause)s.", cause=excerpt(error, 80)) from None
    if not (shapes := list(_shapes(document, {}, MAX_DEPTH))):
        raise Problem("This GeoJSON holds no shapes.")
    return shapes


def bounds(shapes: list[Shape]) -> list[list[float]]:
    """The south-west and north-east corners, latitude first."""
    lons, lats = zip(*(at for each in shapes for at in _positions(each.geometry["coordinates"])), strict=True)
    return [[min(lats), min(lons)], [max(lats), max(lons)]]


def _text(data: bytes) -> str:
    """GeoJSON is UTF-8 by its standard. Japanese map programs also write Shift-JIS."""
    with suppress(UnicodeError):
        return data.decode("utf-16" if data.startswith(_UTF16) else "utf-8-sig")
    with suppress(UnicodeError):
        # Other code pages come out as half-width kana.
        if not re.search("[｡-ﾟ]", text := data.decode("cp932")):
            return text
    raise Problem("This GeoJSON's text encoding is unclear. Save it as UTF-8.")


def _shapes(node: Any, properties: dict[str, str], depth: int) -> Iterator[Shape]:
    if not isinstance(node, dict) or not isinstance(kind := node.get("type"), str):
        return
    if not depth:
        raise Problem("This GeoJSON is more than %(most)s levels deep.", most=MAX_DEPTH)
    if kind == "Feature":
        given = node["properties"] if isinstance(node.get("properties"), dict) else {}
        plain = {name: str(value) for name, value in given.items() if isinstance(value, str | int | float)}
        yield from _shapes(node.get("geometry"), plain, depth - 1)
    elif kind in _PARTS and isinstance(parts := node.get(_PARTS[kind]), list):
        for part in parts:
            yield from _shapes(part, properties, depth - 1)
    elif kind in _DEPTHS and (coordinates := _checked(node.get("coordinates") or [], _DEPTHS[kind])):
        yield Shape({"type": kind, "coordinates": coordinates}, properties)


def _checked(coordinates: Any, depth: int) -> list[Any]:
    if coordinates == []:
        return []
    if depth and isinstance(coordinates, list):
        return [checked for each in coordinates if (checked := _checked(each, depth - 1))]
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
