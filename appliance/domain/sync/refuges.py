"""A refuge as the directory knows it, and the code that it goes by."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from appliance.domain import ids, names
from appliance.domain.positions import km_between
from appliance.domain.problems import Problem

HAZARDS = ("flood", "landslide", "storm_surge", "earthquake", "tsunami", "fire", "inland_flood", "volcano")
MOST_CAPACITY = 10_000_000


class Refuge(NamedTuple):
    code: str
    name: str
    # Both or neither.
    lat: float | None = None
    lon: float | None = None
    capacity: int | None = None
    address: str = ""
    phone: str = ""
    # As the list words them.
    facilities: tuple[str, ...] = ()
    # Those of `HAZARDS` that it is listed as safe from.
    safe_from: tuple[str, ...] = ()

    @property
    def position(self) -> tuple[float, float] | None:
        return None if self.lat is None or self.lon is None else (self.lat, self.lon)

    @property
    def identity(self) -> tuple[str, str]:
        """What tells two sites apart in a list that gives no ids."""
        return "".join(names.words(self.name)), "".join(names.words(self.address))


def is_code(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,23}", text))


def is_position(lat: object, lon: object) -> bool:
    """0, 0 is in the sea, and is what an empty cell often becomes."""
    if not (isinstance(lat, int | float) and isinstance(lon, int | float)):
        return False
    return abs(lat) <= 90 and abs(lon) <= 180 and lat != 0 and lon != 0


def made_up_codes(refuge: Refuge) -> Iterator[str]:
    """The same at every headquarters that imports the list, and short enough to send by text."""
    for attempt in count():
        digest = hashlib.sha256(repr((refuge.identity, attempt)).encode()).digest()
        yield "R" + "".join(ids.ALPHABET[byte % 32] for byte in digest[:5])


def same_site(one: Refuge, other: Refuge) -> bool:
    """Whether two refuges with one code are one place. Two towns may both number their lists from 1."""
    if one.position and other.position:
        return km_between(one.position, other.position) < 0.1 or one.identity[0] == other.identity[0]
    return any(ours == theirs != "" for ours, theirs in zip(one.identity, other.identity, strict=True))


@dataclass
class Listed:
    """The refuges that a list held. A code is empty where the list gave none that can be used."""

    refuges: list[Refuge]
    notes: list[Problem]
