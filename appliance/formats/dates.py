"""Dates as people write them."""

import re
import unicodedata
from datetime import date, timedelta
from typing import Literal

from appliance.domain.problems import Problem, excerpt

Order = Literal["dmy", "mdy"]

# Each era's spellings, its first year, and the last year that papers still date by it.
_ERAS = (
    (("明治", "明", "meiji", "m"), 1868, 1912),
    (("大正", "大", "taisho", "t"), 1912, 1926),
    (("昭和", "昭", "showa", "s"), 1926, 1989),
    (("平成", "平", "heisei", "h"), 1989, 2030),
    (("令和", "令", "reiwa", "r"), 2019, 2117),
)
_ERA = {spelling: (first, last) for spellings, first, last in _ERAS for spelling in spellings}
_MONTH_NAMES = (
    "jan january januari,feb february februari peb pebruari,mar march maret,apr april,may mei,jun june juni,"
    "jul july juli,aug august agu agt ags agustus,sep sept september,oct october okt oktober,"
    "nov november nop nopember,dec december des desember"
)
_MONTHS = {name: n for n, spellings in enumerate(_MONTH_NAMES.split(","), 1) for name in spellings.split()}
_KANJI_DIGITS = str.maketrans("〇一二三四五六七八九", "0123456789")

_GAP = r"[\s./,年月년월‐-―−ー-]+"
_TRAILER = re.compile(r"(?:[t\s]+\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?\s*(?:[ap]m|z|[+-]\d\d:?\d\d)?)$")
_ERA_FIRST = re.compile(rf"({'|'.join(_ERA)})[\s.]*(\d\d?|元)(?!\d)")
_ERA_PACKED = re.compile(r"([mtshr])(\d\d)(\d\d)(\d\d)")
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)")


def read_date(text: str, order: Order | None = None) -> date:
    """A date in ISO, Japanese, Indonesian or English form. `order` settles the likes of 01/02/1990."""
    parts = _parts(text)
    if len(parts) != 3:
        raise _unreadable(text)
    if named := [part for part in parts if part in _MONTHS]:
        rest = [part for part in parts if part != named[0]]
        parts = [*sorted(rest, key=len, reverse=True), str(_MONTHS[named[0]])]
        parts[1:] = reversed(parts[1:])
    if len(parts) != 3 or not all(part.isascii() and part.isdigit() and len(part) <= 4 for part in parts):
        raise _unreadable(text)
    if len(parts[0]) == 4:
        year, month, day = map(int, parts)
    elif len(parts[2]) == 4:
        year, (day, month) = int(parts[2]), _day_and_month(text, int(parts[0]), int(parts[1]), order)
    else:
        raise Problem(
            "“%(value)s” is ambiguous. Write the year in full, like 1948-04-05.", value=excerpt(text)
        )
    try:
        return date(year, month, day)
    except ValueError:
        raise Problem("There is no such date as “%(value)s”.", value=excerpt(text)) from None


def from_serial(text: str) -> date | None:
    """Only five digits, which is 1927 onwards: four could be a year, and six a packed date."""
    serial = re.fullmatch(r"([1-6][0-9]{4})(?:\.0+)?", text.strip())
    return date(1899, 12, 30) + timedelta(int(serial[1])) if serial else None


def proven_order(text: str) -> Order | None:
    """The order that a date such as 25/12/1990 proves its column to have."""
    parts = _parts(text) if not text[:4].isdigit() else []
    if [part.isdecimal() and len(part) for part in parts] not in _YEAR_LAST:
        return None
    first, second = int(parts[0]), int(parts[1])
    return "dmy" if first > 12 >= second else "mdy" if second > 12 >= first else None


_YEAR_LAST = [[first, second, 4] for first in (1, 2) for second in (1, 2)]


def _parts(text: str) -> list[str]:
    plain = _TRAILER.sub("", unicodedata.normalize("NFKC", text[:80]).strip().casefold())
    plain = re.sub(r"\(.{1,3}\)$|(?<=\d)(?:st|nd|rd|th)\b|^西暦", "", plain)
    plain = re.sub(r"(\d?)十(\d?)", _tens, plain.translate(_KANJI_DIGITS))
    plain = re.sub(r"(?:[日일]\s*(?:生まれ|生)?|\.)\s*$", "", plain)
    if packed := _ERA_PACKED.fullmatch(plain):
        plain = "{}{}.{}.{}".format(*packed.groups())
    if era := _ERA_FIRST.match(plain):
        first, last = _ERA[era[1]]
        year = first if era[2] == "元" else first + int(era[2]) - 1
        plain = f"{year if first <= year <= last else '0000'}{plain[era.end() :]}"
    if packed := _PACKED.fullmatch(plain):
        return list(packed.groups())
    return [part for part in re.split(_GAP, plain) if part]


def _tens(match: re.Match[str]) -> str:
    return (match[1] or "1") + (match[2] or "0")


def _day_and_month(text: str, first: int, second: int, order: Order | None) -> tuple[int, int]:
    if order is None and first != second and max(first, second) <= 12:
        raise Problem(
            "“%(value)s” is ambiguous: the day or the month could be first. "
            "Choose the date order, or write the year first.",
            value=excerpt(text),
        )
    return (second, first) if order == "mdy" or (order is None and second > 12) else (first, second)


def _unreadable(text: str) -> Problem:
    return Problem("“%(value)s” is not a date. Write it like 1948-04-05.", value=excerpt(text))
