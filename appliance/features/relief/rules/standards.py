"""Floor, toilets and water against the Sphere minimums."""

from collections.abc import Mapping
from math import ceil
from typing import NamedTuple

from appliance.domain.sync.headcounts import Population

FACILITIES = ("floor", "toilets_women", "toilets_men", "toilets_shared", "bathing", "drinking_water", "water")


class Standard(NamedTuple):
    name: str
    people: int
    needed: int
    # None if nobody has said.
    present: int | None

    @property
    def short(self) -> int:
        return 0 if self.present is None else max(0, self.needed - self.present)


def compare(people: Population, has: Mapping[str, int]) -> list[Standard]:
    """What a refuge has beside each minimum. Those who sleep in a car, a tent or at home need no floor."""
    total, indoors = people.total, people.total - people.groups.get("elsewhere", 0)
    kinds = [has[name] for name in FACILITIES[1:4] if name in has]
    toilets = sum(kinds) if kinds else None
    return [
        Standard("floor", indoors, ceil(indoors * 3.5), has.get("floor")),
        Standard("toilets_at_first", total, ceil(total / 50), toilets),
        Standard("toilets_later", total, ceil(total / 20), toilets),
        Standard("toilets_women", total, ceil(ceil(total / 20) * 3 / 4), has.get("toilets_women")),
        Standard("bathing", total, ceil(total / 50), has.get("bathing")),
        Standard("drinking_water", total, total * 3, has.get("drinking_water")),
        Standard("water", total, total * 15, has.get("water")),
    ]
