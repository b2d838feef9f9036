"""What is required, what has been delivered, and what is still short. Quantities are in thousandths."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from appliance.domain import quantities
from appliance.domain.sync import reports
from appliance.domain.sync.headcounts import Population
from appliance.features.relief.rules.rations import Ration

# What a situation report calls an item. Its water is in litres and its food in meals.
_REPORTED_AS = {
    **dict.fromkeys(("mineral_water", "drinking_water"), "water"),
    **dict.fromkeys(("rice", "meal"), "food"),
    **dict.fromkeys(("baby_milk", "infant_formula"), "formula"),
    "nappies": "nappies",
    "menstrual_pads": "sanitary",
    "blanket": "blankets",
    "toilet": "toilets",
    "medical_power": "power",
}
_A_PERSON_A_DAY = {"water": 3, "food": 3}


class Supply(NamedTuple):
    """What one refuge has of one item, and what is on its way or asked for."""

    # On the shelf, and in date.
    stock: int = 0
    handed_out: int = 0
    in_transit: int = 0
    # By open requests, and how much has come since they were made.
    asked: int = 0
    answered: int = 0


class Line(NamedTuple):
    ration: Ration
    required: int
    delivered: int
    short: int
    stock: int
    in_transit: int
    asked: int
    # What one round takes.
    serving: int

    @property
    def days_left(self) -> float | None:
        if not (self.ration.is_used_up and self.serving):
            return None
        return self.stock * self.ration.period / self.serving


def groups_of(people: Population) -> Mapping[str, int]:
    """The size of each group that rations go to. The refuge itself is one, unless it is empty."""
    return {**people.groups, "refuge": 1} if people.total else {}


class Plan:
    """A ration table over a number of days. What is the same for every refuge is worked out once."""

    def __init__(self, table: Iterable[Ration], days: int) -> None:
        # Many items are shared out alike, such as one each or four a kitchen.
        alike: dict[frozenset[tuple[str, int]], tuple[int, Ration]] = {}
        self._items = []
        for ration in table:
            times = ration.times(days)
            shares = frozenset(ration.amounts.items() if times else ())
            place, _ = alike.setdefault(shares, (len(alike), replace(ration, amounts=dict(shares))))
            self._items.append((ration, times, place))
        self._patterns = [ration for _, ration in alike.values()]

    def lines(self, people: Population, supplies: Mapping[str, Supply]) -> list[Line]:
        """A line for each item that these people need, or that their refuge holds."""
        groups, found = groups_of(people), []
        servings = [each.serving(groups) for each in self._patterns]
        for ration, times, place in self._items:
            serving = servings[place] if ration.basic or not people.bare else 0
            need = quantities.rounded_up(serving * times, ration.unit)
            if ration.item in supplies:
                found.append(_line(ration, serving, need, supplies[ration.item]))
            elif serving:
                found.append(Line(ration, need, 0, need, 0, 0, 0, serving))
        return found


def lines(table: Iterable[Ration], people: Population, days: int) -> list[Line]:
    """The needs of a shelter that has no stock."""
    return Plan(table, days).lines(people, {})


def _line(ration: Ration, serving: int, need: int, supply: Supply) -> Line:
    """One item's need against its supply.

    A blanket that was handed out still meets its need; rice does not.
    """
    delivered = supply.stock + (0 if ration.is_used_up else supply.handed_out)
    if supply.asked:
        # They asked in spite of what they had, so only what came afterwards answers them.
        answered = min(supply.asked, supply.answered)
        delivered = min(need, max(0, delivered - answered)) + answered
    required = need + supply.asked
    short = max(0, required - delivered)
    return Line(ration, required, delivered, short, supply.stock, supply.in_transit, supply.asked, serving)


def total(table: Iterable[Ration], refuges: Iterable[Iterable[Line]]) -> list[Line]:
    """Add up the refuges' lines, item by item. One refuge's surplus does not lessen another's shortage."""
    alike: dict[str, list[Line]] = {ration.item: [] for ration in table}
    for each in refuges:
        for line in each:
            alike[line.ration.item].append(line)
    columns = (list(zip(*some, strict=True)) for some in alike.values() if some)
    return [Line(rations[0], *map(sum, figures)) for rations, *figures in columns]


def worst_first(found: Iterable[Line]) -> list[Line]:
    """What is short: what was asked for, then basic needs, each by how much of it is missing."""
    short = (line for line in found if line.short)
    return sorted(
        short, key=lambda line: (not line.asked, not line.ration.basic, -line.short / line.required)
    )


def reported_as(ration: Ration) -> str:
    return _REPORTED_AS.get(ration.item) or ("medicine" if ration.category == "medicine" else "other")


def for_report(found: Iterable[Line], people: int, days: int) -> list[tuple[str, int]]:
    """Shortages in a situation report's own words and units, worst first."""
    short = [line for line in found if line.short and line.ration.item in _REPORTED_AS]
    short.sort(key=lambda line: (-line.short / line.required, reports.ITEMS.index(reported_as(line.ration))))
    named: dict[str, int] = {}
    for line in short:
        item, amount = reported_as(line.ration), -(-line.short // quantities.ONE)
        if item in _A_PERSON_A_DAY:
            amount = -(-_A_PERSON_A_DAY[item] * people * days * line.short // line.required)
        named.setdefault(item, amount)
    return list(named.items())
