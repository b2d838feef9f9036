"""Coordinates, capacities and ticks, as lists write them."""

import re
import unicodedata

from appliance.domain.refuges import MOST_CAPACITY, is_position

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_DEGREES = re.compile(
    rf"(?P<side>[-+NSEW]|北緯|東経|南緯|西経)?({_NUMBER})"
    rf"(?:[°度:](?:({_NUMBER})(?:[′'分:](?:({_NUMBER})(?:′′|''|[\"秒])?)?)?)?)?"
    r"(?P<after>[NSEW]|LS|LU|BT|BB)?"
)
_NEGATIVE = ("-", "S", "W", "南緯", "西経", "LS", "BB")
_PEOPLE = r"(\d{1,3}(?:[,. ']\d{3})+(?!\d)|\d{1,9})"
_TICKS = frozenset("1 1.0 ○ ◯ 〇 ◎ ● ✓ yes y true ya ada 有 あり 可 是".split())  # noqa: SIM905


def read_position(lat: str, lon: str) -> tuple[float, float] | None:
    """Columns that were mixed up are put right where only that makes sense of them."""
    first, second = _degrees(lat), _degrees(lon)
    if first is None or second is None:
        return None
    return next((pair for pair in ((first, second), (second, first)) if is_position(*pair)), None)


def split_position(text: str) -> tuple[str, str]:
    parts = re.split(r"\s*;\s*|,\s+|\s+|,", _plain(text).strip("() "))
    return (parts[0], parts[1]) if len(parts) == 2 else ("", "")


def read_capacity(text: str) -> int | None:
    """People sleep indoors, so that figure wins, unless the site has no indoors."""
    plain = re.sub(r"\(.*?\)", "", _plain(text))
    indoors = re.findall(rf"(?:屋内|室内|室內|indoors?)\D{{0,3}}{_PEOPLE}", plain, re.IGNORECASE)
    figures = re.findall(rf"(?<![-\d,.]){_PEOPLE}(?![\d,.]*\s*(?:m2|平米|坪))", plain)
    numbers = [int(re.sub(r"\D", "", each)) for each in (*indoors, *figures)]
    return next((number for number in numbers if 0 < number <= MOST_CAPACITY), None)


def is_ticked(text: str) -> bool:
    return _plain(text).casefold() in _TICKS


def _degrees(text: str) -> float | None:
    if re.fullmatch(r"-?[0-9](\.[0-9]+)?[eE][-+][0-9]{1,2}", text):
        return round(float(text), 8)
    if not (match := _DEGREES.fullmatch("".join(_plain(text).upper().replace("−", "-").split()))):
        return None
    parts = [float(part.replace(",", ".")) for part in match.group(2, 3, 4) if part]
    size = sum(part / 60**place for place, part in enumerate(parts))
    return round(-size if {match["side"], match["after"]} & set(_NEGATIVE) else size, 8)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip()
