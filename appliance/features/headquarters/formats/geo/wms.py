"""One layer of the OGC Web Map Service, versions 1.3.0 and 1.1.1: reading a request, and answering it."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from appliance.domain.problems import excerpt
from appliance.features.headquarters.formats.geo import features as writing
from appliance.features.headquarters.formats.geo.features import Feature
from appliance.features.headquarters.rules import refuge_summaries

LAYER = "refuges"
NEW, OLD = "1.3.0", "1.1.1"
DEGREES, PLAIN_DEGREES, MERCATOR = SYSTEMS = ("EPSG:4326", "CRS:84", "EPSG:3857")
PICTURES = {"image/png": "PNG", "image/jpeg": "JPEG"}
INFO_FORMATS = ("application/json", "application/vnd.ogc.gml", "text/xml", "text/plain")
MOST_PIXELS = 2048

_EARTH_METRES = 6_378_137
# Pixels.
_NEAR = 10
# Radius, fill, outline and the outline's width, in the order drawn. They match the staff's map.
_DOTS = {
    refuge_summaries.UNUSED: (3, "#7d8a87", "#7d8a87", 1),
    refuge_summaries.EMPTY: (3, "#7d8a87", "#7d8a87", 1),
    refuge_summaries.WELL: (7, "#0c4f45", "#ffffff", 1),
    refuge_summaries.STRAINED: (7, "#e6c100", "#17211f", 1),
    refuge_summaries.SILENT: (8, "#ffffff", "#17211f", 3),
}


class Refusal(Exception):
    """A request that is refused, which the standard calls a service exception. Only some have a code."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class Frame(NamedTuple):
    system: str
    west: float
    south: float
    east: float
    north: float
    width: int
    height: int

    def pixel(self, position: tuple[float, float]) -> tuple[float, float]:
        x, y = mercator(*position) if self.system == MERCATOR else position[::-1]
        across, down = (x - self.west) / (self.east - self.west), (self.north - y) / (self.north - self.south)
        return across * self.width, down * self.height


class Request:
    def __init__(self, query: Mapping[str, str]) -> None:
        self._query = {name.upper(): value for name, value in query.items()}
        self.operation = self._query.get("REQUEST", "").lower()
        # A client that asks for a version between the two gets the lower.
        asked = re.match(r"(\d{1,3})\.(\d{1,3})", self._query.get("VERSION", ""))
        self.version = OLD if asked and (int(asked[1]), int(asked[2])) < (1, 3) else NEW

    def picture(self, features: Sequence[Feature]) -> tuple[bytes, str]:
        from PIL import Image, ImageDraw

        frame, media_type = self._frame(), self._one_of("FORMAT", list(PICTURES), "InvalidFormat")
        ground = re.fullmatch("0x([0-9a-f]{6})", self._query.get("BGCOLOR", "").lower())
        clear = self._query.get("TRANSPARENT", "").upper() == "TRUE" and media_type == "image/png"
        colour = f"#{ground[1] if ground else 'ffffff'}{'00' if clear else ''}"
        image = Image.new("RGBA" if clear else "RGB", (frame.width, frame.height), colour)
        pen, order = ImageDraw.Draw(image), list(_DOTS)
        for each in sorted(features, key=lambda each: order.index(each.values["state"])):
            x, y = frame.pixel(each.position) if each.position else (-math.inf, 0)
            radius, *look = _DOTS[each.values["state"]]
            if -radius <= x <= frame.width + radius and -radius <= y <= frame.height + radius:
                pen.ellipse((x - radius, y - radius, x + radius, y + radius), *look)  # type: ignore[arg-type]
        image.save(out := io.BytesIO(), PICTURES[media_type])
        return out.getvalue(), media_type

    def info(self, features: Sequence[Feature]) -> tuple[bytes, str]:
        frame = self._frame()
        self._layers("QUERY_LAYERS")
        self._query.setdefault("INFO_FORMAT", "text/plain")
        media_type = self._one_of("INFO_FORMAT", INFO_FORMATS, "InvalidFormat")
        across, down = ("I", "J") if self.version == NEW else ("X", "Y")
        code = "InvalidPoint" if self.version == NEW else ""
        at = self._whole(across, 0, frame.width - 1, code), self._whole(down, 0, frame.height - 1, code)
        wanted = self._query.get("FEATURE_COUNT", "")
        count = max(1, int(wanted)) if re.fullmatch("[0-9]{1,6}", wanted) else 1
        away = [(math.dist(frame.pixel(each.position), at), each) for each in features if each.position]
        found = [each for far, each in sorted(away, key=lambda pair: pair[0]) if far <= _NEAR][:count]
        if media_type == "text/plain":
            lines = (f"{k} = {v}\n" for each in found for k, v in each.values.items() if v is not None)
            return "".join(lines).encode(), media_type
        return (writing.write_geojson if "json" in media_type else writing.write_gml)(found), media_type

    def _frame(self) -> Frame:
        self._layers("LAYERS")
        if set(self._query.get("STYLES", "").split(",")) - {"", "default"}:
            raise Refusal("The only style is the default.", "StyleNotDefined")
        name = "CRS" if self.version == NEW else "SRS"
        system = self._one_of(name, SYSTEMS, f"Invalid{name}")
        try:
            west, south, east, north = corners = [float(each) for each in self._need("BBOX").split(",")]
        except ValueError:
            raise Refusal("BBOX takes four numbers.") from None
        if not (all(map(math.isfinite, corners)) and west < east and south < north):
            raise Refusal("BBOX must give the lower corner first.")
        # Only in 1.3.0 does EPSG:4326 have its latitude first.
        if (self.version, system) == (NEW, DEGREES):
            west, south, east, north = south, west, north, east
        width, height = (self._whole(side, 1, MOST_PIXELS) for side in ("WIDTH", "HEIGHT"))
        return Frame(system, west, south, east, north, width, height)

    def _layers(self, name: str) -> None:
        if set(self._need(name).split(",")) != {LAYER}:
            raise Refusal(f"The only layer is “{LAYER}”.", "LayerNotDefined")

    def _one_of(self, name: str, known: Sequence[str], code: str) -> str:
        given = self._need(name).partition(";")[0]
        for each in known:
            if each.lower() == given.lower():
                return each
        raise Refusal(f"{name} cannot be “{excerpt(given)}”. It takes {', '.join(known)}.", code)

    def _whole(self, name: str, least: int, most: int, code: str = "") -> int:
        given = re.fullmatch(r"([0-9]{1,9})(\.[0-9]*)?", self._need(name))
        if not (given and least <= int(given[1]) <= most):
            raise Refusal(f"{name} takes a whole number from {least} to {most}.", code)
        return int(given[1])

    def _need(self, name: str) -> str:
        if not self._query.get(name):
            raise Refusal(f"{name} is missing.")
        return self._query[name]


def mercator(lat: float, lon: float) -> tuple[float, float]:
    bounded = math.radians(max(-85.05, min(85.05, lat)))
    return _EARTH_METRES * math.radians(lon), _EARTH_METRES * math.asinh(math.tan(bounded))
