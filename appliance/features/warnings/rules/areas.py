"""Whether an alert is about this place."""

import math
from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from itertools import chain, pairwise
from typing import NamedTuple

from appliance.domain.positions import Point, km_between
from appliance.features.warnings.rules.alerts import Area, Info, Pairs
from appliance.features.warnings.rules.hazards import EARTHQUAKE, TSUNAMI

# The geocode by which headquarters names a refuge, or with `ALL` whoever it sends the alert to.
REFUGE, ALL = "refuge", "*"
# Kilometres around a point that is not an epicentre, such as a fire.
NEAR = 10


class Match(StrEnum):
    HERE = "here"
    UNKNOWN = "unknown"
    ELSEWHERE = "elsewhere"


class Position(NamedTuple):
    point: Point | None = None
    geocodes: Pairs = ()
    code: str = ""


def match(info: Info, position: Position) -> Match:
    """Whether an info is about this place, by the issuer's areas or else the distance from an epicentre."""
    found = best(_of_area(area, position) for area in info.areas)
    km = distance(info, position)
    # A tsunami crosses an ocean, so its epicentre says nothing of who is safe.
    if found != Match.UNKNOWN or km is None or info.hazard == TSUNAMI:
        return found
    if km > (felt_within(info.magnitude) if info.hazard == EARTHQUAKE else NEAR):
        return Match.ELSEWHERE
    return Match.UNKNOWN if any(area.geocodes for area in info.areas) else Match.HERE


def best(matches: Iterable[Match]) -> Match:
    return min(matches, key=list(Match).index, default=Match.UNKNOWN)


def distance(info: Info, position: Position) -> float | None:
    return km_between(info.epicentre, position.point) if info.epicentre and position.point else None


def felt_within(magnitude: float | None) -> float:
    """How many kilometres away a quake may be felt: 100 at magnitude 5, doubling for each step up."""
    return 100 * math.pow(2, (7 if magnitude is None else magnitude) - 5)


def unwrapped(polygon: Sequence[Point]) -> list[Point]:
    """A polygon's corners, with no jump at the date line.

    An edge from −180 to 180 is meant to go right round.
    """
    return list(_unwrapping(polygon))


def _unwrapping(polygon: Sequence[Point]) -> Iterator[Point]:
    yield from polygon[:1]
    turns, whole_way = 0, all(abs(each) == 180 for _, each in polygon)
    for (_, before), (lat, lon) in pairwise(polygon):
        turns += 0 if whole_way else round((before - lon) / 360)
        yield lat, lon + 360 * turns


def contains(polygon: Sequence[Point], point: Point) -> bool:
    return any(_encloses(polygon, point[0], point[1] + turn) for turn in (0, 360, -360))


def _encloses(polygon: Sequence[Point], lat: float, lon: float) -> bool:
    """Whether a point is inside a polygon. One on the very edge is."""
    inside = False
    for (lat1, lon1), (lat2, lon2) in pairwise(chain(_unwrapping(polygon), polygon[:1])):
        if min(lat1, lat2) <= lat <= max(lat1, lat2):
            side = (lon2 - lon1) * (lat - lat1) - (lat2 - lat1) * (lon - lon1)
            if abs(side) < 1e-12 and min(lon1, lon2) <= lon <= max(lon1, lon2):
                return True
            inside ^= (lat1 > lat) != (lat2 > lat) and (side > 0) == (lat2 > lat1)
    return inside


def _of_area(area: Area, position: Position) -> Match:
    if {(REFUGE, ALL), (REFUGE, position.code)} & set(area.geocodes):
        return Match.HERE
    if (point := position.point) and (area.polygons or area.circles):
        within = any(km_between(centre, point) <= km for centre, km in area.circles)
        return Match.HERE if within or any(contains(p, point) for p in area.polygons) else Match.ELSEWHERE
    ours, theirs = _codes(position.geocodes), _codes(area.geocodes)
    if ours & theirs:
        return Match.HERE
    return Match.ELSEWHERE if dict(ours).keys() & dict(theirs).keys() else Match.UNKNOWN


def _codes(geocodes: Pairs) -> set[tuple[str, str]]:
    """Geocodes in one case and one to a pair. Some issuers put several codes in one value."""
    return {
        (name.casefold(), code.casefold()) for name, value in geocodes for code in (value, *value.split())
    }
