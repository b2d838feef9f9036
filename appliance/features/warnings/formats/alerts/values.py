"""Times and shapes, as they are written in alerts."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from functools import lru_cache

from appliance.domain.positions import Point
from appliance.features.warnings.rules.alerts import Circle

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_CORNER = re.compile(rf"({_NUMBER}),({_NUMBER})(?:,{_NUMBER})?,?")


def moment(text: str) -> datetime | None:
    """Read a time as it is written, so perhaps with no time zone. None if it cannot be read."""
    from email.utils import parsedate_to_datetime

    plain = unicodedata.normalize("NFKC", text)
    for read in (datetime.fromisoformat, parsedate_to_datetime):
        with suppress(ValueError, TypeError, OverflowError):
            if 1971 <= (found := read(plain)).year < 2200:
                return found
    return None


def seconds(time: datetime) -> int:
    return int((time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp())


def offset(time: datetime) -> int:
    return int((time.utcoffset() or timedelta()).total_seconds())


def written(time: int, east: int = 0) -> str:
    return datetime.fromtimestamp(time, timezone(timedelta(minutes=east // 60))).isoformat()


def points(text: str) -> list[Point] | None:
    """Read a shape's corners.

    None if any cannot be read, since a shape with a corner missing is another shape.
    """
    # “1, 2 3, 4” has spaces within its corners, and “1,2, 3,4,” has commas after them.
    for is_mended in (False, True):
        corners, written = [], _mended(text) if is_mended else text
        for word in re.finditer(r"\S+", written):
            if (corner := _corner(word[0]) if len(word[0]) < 100 else None) is None:
                break
            corners.append(corner)
        else:
            return corners if all(abs(lat) <= 90 and abs(lon) <= 540 for lat, lon in corners) else None
    return None


def _mended(text: str) -> str:
    return text.replace(" ,", ",").replace(", ", ",").replace("- ", "-")


@lru_cache(maxsize=4096)
def _corner(word: str) -> Point | None:
    """A shape may have a million corners only if they are short, and then most are alike."""
    found = _CORNER.fullmatch(word)
    return (float(found[1]), float(found[2])) if found else None


def circle(text: str) -> Circle | None:
    centre, _, radius = text.removesuffix("km").strip().rpartition(" ")
    with suppress(ValueError):
        if (found := points(centre)) and len(found) == 1 and 0 <= float(radius) <= 20_100:
            return Circle(found[0], float(radius))
    return None


def magnitude(text: str) -> float | None:
    found = re.search(r"-?\d+(?:[.,]\d+)?", unicodedata.normalize("NFKC", text[:100]))
    value = float(found[0].replace(",", ".")) if found else None
    return value if value is not None and -2 <= value <= 10 else None
