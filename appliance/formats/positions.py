"""Coordinates, as lists and people write them."""

import re
import unicodedata

from appliance.domain.problems import Problem
from appliance.domain.sync.refuges import is_position

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_DEGREES = re.compile(
    rf"(?P<side>[-+NSEW]|北緯|東経|南緯|西経)?({_NUMBER})"
    rf"(?:[°度:](?:({_NUMBER})(?:[′'分:](?:({_NUMBER})(?:′′|''|[\"秒])?)?)?)?)?"
    r"(?P<after>[NSEW]|LS|LU|BT|BB)?"
)
_NEGATIVE = ("-", "S", "W", "南緯", "西経", "LS", "BB")


def read_position(lat: str, lon: str) -> tuple[float, float] | None:
    """Columns that were mixed up are put right where only that makes sense of them."""
    first, second = _degrees(lat), _degrees(lon)
    if first is None or second is None:
        return None
    return next((pair for pair in ((first, second), (second, first)) if is_position(*pair)), None)


def split_position(text: str) -> tuple[str, str]:
    parts = re.split(r"\s*;\s*|,\s+|\s+|,", unicodedata.normalize("NFKC", text).strip().strip("() "))
    return (parts[0], parts[1]) if len(parts) == 2 else ("", "")


def _degrees(text: str) -> float | None:
    if re.fullmatch(r"-?[0-9](\.[0-9]+)?[eE][-+][0-9]{1,2}", text):
        return round(float(text), 8)
    if not (
        match := _DEGREES.fullmatch(
            "".join(unicodedata.normalize("NFKC", text).upper().replace("−", "-").split())
        )
    ):
        return None
    parts = [float(part.replace(",", ".")) for part in match.group(2, 3, 4) if part]
    size = sum(part / 60**place for place, part in enumerate(parts))
    return round(-size if {match["side"], match["after"]} & set(_NEGATIVE) else size, 8)


def read_typed(text: str) -> tuple[float, float] | None:
    """Both numbers in one field, which may be left empty."""
    position = read_position(*split_position(text))
    if text.strip() and not position:
        raise Problem("It looks like %(example)s.", example="38.268, 140.872")
    return position
