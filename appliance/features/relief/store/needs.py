"""Each refuge's needs beside its stock, and their total."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from peewee import fn

from appliance.domain import quantities
from appliance.domain.sync import headcounts
from appliance.domain.sync.headcounts import Population
from appliance.features.relief import settings
from appliance.features.relief.rules import needs
from appliance.features.relief.rules import stock as rules
from appliance.features.relief.rules.needs import Line, Supply
from appliance.features.relief.rules.rations import Ration
from appliance.features.relief.rules.stock import Holding
from appliance.features.relief.store import best_counts, rations, shipments, stock
from appliance.features.relief.store.stock import Ledger as L
from appliance.store import Store
from appliance.store.engine.statements import Statement, among
from appliance.store.sync.hq_messages import RequestRow

_MOVEMENTS = Statement(
    L.select(L.holder, L.item, L.time, L.kind, L.quantity)
    .where(among(L.holder, "holders"), among(L.item, "items"))
    .order_by(L.time, L.seq)
)
_NOBODY = Population({})
# By item: times, kinds and quantities, oldest first.
Movements = dict[str, list[tuple[int, str, int]]]


class Needs(NamedTuple):
    people: Population
    lines: list[Line]


class Survey(NamedTuple):
    time: int
    days: int
    refuges: dict[str, Needs]
    total: list[Line]
    # By item: what agencies and headquarters hold in date, outside the refuges.
    in_store: Counter[str]

    @property
    def people(self) -> int:
        return sum(each.people.total for each in self.refuges.values())


def of(store: Store, refuge: str, days: int) -> Needs:
    return survey(store, days, refuge).refuges.get(refuge) or Needs(_NOBODY, [])


def survey(store: Store, days: int, refuge: str | None = None) -> Survey:
    """The needs and stock of every refuge, or of one."""
    table, now, today = rations.table(store), store.now(), store.today().isoformat()
    people, asked = best_counts.listed(store, refuge), _asked(store, refuge)
    held = stock.holdings(store, *([L.holder == refuge] if refuge else []))
    coming, plan, found = shipments.in_transit(store, refuge), needs.Plan(table, days), {}
    by_text = _movements(store, table, [code for code in held if _is_by_text(people.get(code))])
    for code in sorted({*people, *asked, *([refuge] if refuge else [])}):
        there = people.get(code, _NOBODY)
        supplies = _supplies(held.get(code, {}), coming.get(code, {}), asked.get(code, {}), today)
        if code in by_text:
            supplies |= _after_use(table, there, supplies, by_text[code], now)
        found[code] = Needs(there, plan.lines(there, supplies))
    in_store: Counter[str] = Counter()
    for holder in held.keys() - {code for code, each in people.items() if each.total}:
        in_store.update({item: each.usable(today) for item, each in held[holder].items()})
    total = needs.total(table, (each.lines for each in found.values()))
    return Survey(now, days, found, total, +in_store)


def _supplies(
    held: Mapping[str, Holding], coming: Mapping[str, int], asked: Mapping[str, tuple[int, int]], today: str
) -> dict[str, Supply]:
    return {
        item: Supply(
            *((held[item].usable(today), held[item].handed_out) if item in held else (0, 0)),
            coming.get(item, 0),
            *asked.get(item, (0, 0)),
        )
        for item in {*held, *coming, *asked}
    }


def _asked(store: Store, refuge: str | None) -> dict[str, dict[str, tuple[int, int]]]:
    """By refuge and item: what open requests ask for, and what has come since the first of them."""
    R = RequestRow
    query = R.select(R.refuge, R.supply, fn.SUM(R.quantity).alias("quantity"), fn.MIN(R.time).alias("time"))
    query = query.where(~R.closed, R.supply != "", *([R.refuge == refuge] if refuge else []))
    asked = query.group_by(R.refuge, R.supply).alias("asked")
    came = L.select(fn.SUM(L.quantity)).where(
        L.holder == asked.c.refuge,
        L.item == asked.c.supply,
        L.kind.in_([rules.RECEIVED, rules.ARRIVED]),
        L.time >= asked.c.time,
    )
    found: dict[str, dict[str, tuple[int, int]]] = defaultdict(dict)
    for code, item, quantity, since in store.db.rows(
        asked.select_from(asked.c.refuge, asked.c.supply, asked.c.quantity, came)
    ):
        found[code][item] = int(quantity) * quantities.ONE, int(since or 0)
    return found


def _is_by_text(people: Population | None) -> bool:
    return people is not None and people.source == headcounts.TEXT


def _movements(store: Store, table: Sequence[Ration], refuges: list[str]) -> dict[str, Movements]:
    """Each refuge's movements of the items that get used up."""
    found: dict[str, Movements] = defaultdict(lambda: defaultdict(list))
    items = [ration.item for ration in table if ration.is_used_up]
    for code, item, time, kind, quantity in store.db.rows(_MOVEMENTS, holders=refuges, items=items):
        found[code][item].append((time, kind, quantity))
    return found


def _after_use(
    table: Sequence[Ration], people: Population, supplies: Mapping[str, Supply], moved: Movements, now: int
) -> dict[str, Supply]:
    """A shelter's supplies, less what it has probably used.

    A shelter with no box records no meals, so one delivery would otherwise feed it for ever.
    """
    groups, left = needs.groups_of(people), {}
    for ration in table:
        if ration.item in moved and (supply := supplies.get(ration.item)):
            estimate = rules.left_after_use(moved[ration.item], ration.serving(groups) / ration.period, now)
            left[ration.item] = supply._replace(stock=min(supply.stock, estimate))
    return left


def shortages(store: Store) -> list[tuple[str, int]]:
    """What this refuge is short of, for its report. One that keeps no ledger reports nothing."""
    if not stock.movements(store, store.refuge, 1):
        return []
    days = store.settings[settings.DAYS]
    people, lines = of(store, store.refuge, days)
    return needs.for_report(lines, people.total, days)
