"""Places on the earth, as latitude and longitude in degrees."""

import math

# Latitude and longitude, in degrees.
Point = tuple[float, float]


_EARTH_KM = 6371


def km_between(one: Point, other: Point) -> float:
    lat, lon, lat2, lon2 = map(math.radians, (*one, *other))
    half = math.sin((lat2 - lat) / 2) ** 2 + math.cos(lat) * math.cos(lat2) * math.sin((lon2 - lon) / 2) ** 2
    return 2 * _EARTH_KM * math.asin(math.sqrt(min(1, half)))
