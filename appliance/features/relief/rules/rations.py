"""A ration table, and what it gives a number of people over a number of days."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from appliance.domain.sync import headcounts

# Only a roster knows these.
SPECIAL = ("allergic", "halal", "vegetarian", "soft", "low_salt", "formula", "pets", "powered_device")
# The columns of a table. `refuge` is an amount for the whole shelter.
GROUPS = (*headcounts.GROUPS, "refuge", *SPECIAL)
EVERY, ONCE, LATER, ON_DEMAND = "every", "once", "once after day 2", "on demand"
MOST_DAYS = 365


class Term(NamedTuple):
    group: str
    size: int
    amount: int


@dataclass(frozen=True)
class Ration:
    item: str
    category: str
    unit: str
    when: str
    # The K of "every K days".
    period: int
    amounts: Mapping[str, int]
    # Whether a bare total is enough to call for it.
    basic: bool = False
    note: str = ""

    @property
    def is_used_up(self) -> bool:
        return self.when == EVERY

    @cached_property
    def _shares(self) -> list[tuple[str, int]]:
        """Each group's share. Someone of unknown sex gets the larger one, so that they are never short."""
        either = {
            unknown: max(self.amounts.get(group, 0) for group in pair)
            for unknown, pair in headcounts.EITHER.items()
        }
        return [(group, amount) for group, amount in {**self.amounts, **either}.items() if amount]

    def terms(self, groups: Mapping[str, int]) -> list[Term]:
        return [Term(group, groups[group], amount) for group, amount in self._shares if groups.get(group)]

    def serving(self, groups: Mapping[str, int]) -> int:
        """How much it takes to serve these groups once."""
        total = 0
        for group, amount in self._shares:
            if group in groups:
                total += amount * groups[group]
        return total

    def times(self, days: int) -> int:
        if self.when == EVERY:
            return -(-days // self.period)
        return int(self.when == ONCE or (self.when == LATER and days > 2))
