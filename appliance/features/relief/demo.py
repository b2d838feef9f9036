"""Fictional stock and agencies for the demo."""

from collections.abc import Iterable
from contextlib import ExitStack
from datetime import timedelta
from math import ceil

from flask import Blueprint

from appliance.domain.quantities import ONE
from appliance.features.relief.rules.needs import Line
from appliance.features.relief.rules.stock import AGENCY, Lot
from appliance.features.relief.store import (
    agencies,
    best_counts,
    facilities,
    handouts,
    needs,
    shipments,
    stock,
)
from appliance.store import Store
from appliance.store.sync import hq_messages

ACTOR = "manager"
FOOD_BANK, WATER_AID = "Example Food Bank", "Example Water Aid"
# An item, the share of three days' need that is held, and the days for which it keeps.
_SHARES = (
    *(("rice", 0.6, 180), ("instant_noodles", 1.4, 90), ("side_dish", 0.4, 2), ("mineral_water", 0.5, 365)),
    *(("blanket", 0.8, 0), ("floor_mat", 1.1, 0), ("baby_milk", 0.5, 60)),
)


def begin(store: Store, stack: ExitStack) -> list[Blueprint]:
    fill(store)
    return []


def fill(store: Store) -> None:
    store.settings.update(
        {
            "relief.contact": "Ring the fictional relief desk first: +44 7700 900100.",
            "relief.unwanted": "Used clothes\nHome-cooked food",
        }
    )
    with store.transaction():
        for name in (FOOD_BANK, WATER_AID):
            agencies.add(store, name)
        if store.is_hq:
            _headquarters(store)
        else:
            _refuge(store)


def _refuge(store: Store) -> None:
    lots = _lots(store, needs.of(store, store.refuge, 3).lines)
    stale = Lot("canned_fish", "can", _day(store, -20), 24 * ONE)
    stock.receive(store, ACTOR, store.refuge, [*lots, stale], "The town's store")
    stock.receive(
        store, ACTOR, AGENCY + WATER_AID, [Lot("mineral_water", "bottle", _day(store, 300), 600 * ONE)]
    )
    shipments.send(store, ACTOR, AGENCY + WATER_AID, store.refuge, {"mineral_water": 480 * ONE})
    has = {"floor": 620, "toilets_women": 4, "toilets_men": 3, "toilets_shared": 1, "drinking_water": 800}
    facilities.update(store, ACTOR, store.refuge, has)
    handouts.start(store, "Noodles at noon", Lot("instant_noodles", "pack", "", ONE), ["wheat", "egg"])


def _headquarters(store: Store) -> None:
    codes = list(dict.fromkeys(["SKH01", "SKH02", *best_counts.listed(store)]))[:40]
    wanted = {code: _lots(store, needs.of(store, code, 3).lines) for code in codes}
    for place, (code, lots) in enumerate(wanted.items()):
        if lots and code != store.refuge and place % 4 != 3:
            stock.receive(store, ACTOR, AGENCY + FOOD_BANK, lots)
            sent = shipments.send(
                store, ACTOR, AGENCY + FOOD_BANK, code, {lot.item: lot.quantity for lot in lots}
            )
            if place % 4 != 1:
                shipments.confirm(store, ACTOR, code, sent)
    if wanted["SKH01"]:
        stock.receive(store, ACTOR, store.refuge, wanted["SKH01"], "The town's store")
    stock.receive(
        store, ACTOR, AGENCY + WATER_AID, [Lot("mineral_water", "bottle", _day(store, 300), 600 * ONE)]
    )
    hq_messages.ask(store, ACTOR, "other", 20, supply="torch", refuge="SKH01")


def _lots(store: Store, lines: Iterable[Line]) -> list[Lot]:
    found = {line.ration.item: line for line in lines}
    return [
        Lot(item, found[item].ration.unit, _day(store, keeps), ceil(found[item].required * share / ONE) * ONE)
        for item, share, keeps in _SHARES
        if item in found and found[item].required
    ]


def _day(store: Store, ahead: int) -> str:
    return (store.today() + timedelta(ahead)).isoformat() if ahead else ""
