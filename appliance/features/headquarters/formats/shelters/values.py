"""Capacities and ticks, as lists write them."""

import re
import unicodedata

from appliance.domain.sync.refuges import MOST_CAPACITY

_PEOPLE = r"(\d{1,3}(?:[,. ']\d{3})+(?!\d)|\d{1,9})"
_TICKS = frozenset("1 1.0 ○ ◯ 〇 ◎ ● ✓ yes y true ya ada 有 あり 可 是".split())  # noqa: SIM905


def read_capacity(text: str) -> int | None:
    """How many people a shelter holds. Where a cell gives several figures, the one for indoors wins."""
    plain = re.sub(r"\(.*?\)", "", _plain(text))
    indoors = re.findall(rf"(?:屋内|室内|室內|indoors?)\D{{0,3}}{_PEOPLE}", plain, re.IGNORECASE)
    figures = re.findall(rf"(?<![-\d,.]){_PEOPLE}(?![\d,.]*\s*(?:m2|平米|坪))", plain)
    numbers = [int(re.sub(r"\D", "", each)) for each in (*indoors, *figures)]
    return next((number for number in numbers if 0 < number <= MOST_CAPACITY), None)


def is_ticked(text: str) -> bool:
    return _plain(text).casefold() in _TICKS


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip()
