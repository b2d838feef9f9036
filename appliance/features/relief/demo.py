"""Fictional stock, agencies, shelters and texts for the demo."""

from collections.abc import Iterable
from datetime import timedelta
from math import ceil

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
from appliance.features.sms.store import headcounts, senders, shelter_news, sms_queue
from appliance.features.sms.store.senders import Sender
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.sync import hq_messages, peers, refuges

ACTOR = "manager"
FOOD_BANK, WATER_AID = "Example Food Bank", "Example Water Aid"
# Britain keeps these numbers for fiction, so none is anybody's.
PHONES = (
    Sender("+447700900101", "Sari (fictional)", "SKH01", "River side"),
    Sender("+447700900102", "Budi (fictional)", "SKH02", "River side"),
    Sender("+447700900103", "Dewi (fictional)", "SKH03", "Hill side"),
)
STRANGER = "+447700900199"
_SHELTERS = {"SKH01": "Ferry Shed", "SKH02": "Market Mosque", "SKH03": "Hill Clinic"}
_APPROVED = ((0, "SKH01#10#12#40#42#8#7#9#11#6#3#2#3#1#35"), (1, "skh 02 # 86 #"))
_LATER = (
    (1, "SKHO2#94"),
    (2, "SKH03#6200"),
    (2, "SKH03 62"),
    (0, "The bridge is open again. Lorries can reach us."),
)
# An item, the share of three days' need that is held, and the days for which it keeps.
_SHARES = (
    *(("rice", 0.6, 180), ("instant_noodles", 1.4, 90), ("side_dish", 0.4, 2), ("mineral_water", 0.5, 365)),
    *(("blanket", 0.8, 0), ("floor_mat", 1.1, 0), ("baby_milk", 0.5, 60)),
)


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
        _texts(store)
        if peers.is_hq(store):
            _headquarters(store)
        else:
            _refuge(store)


def _texts(store: Store) -> None:
    lat, lon = store.settings[box.LAT] or 35.0, store.settings[box.LON] or 135.0
    for step, (code, name) in enumerate(_SHELTERS.items(), 1):
        refuges.save(
            store,
            ACTOR,
            code,
            name=f"{name} (fictional)",
            lat=lat + (2 - step) / 40,
            lon=lon - 0.065,
            capacity=300,
        )
    for phone in PHONES:
        senders.register(store, phone)
    _hear(store, _APPROVED if peers.is_hq(store) else ())
    for count in headcounts.waiting(store):
        headcounts.approve(store, ACTOR, count.topic)
    _hear(store, _LATER if peers.is_hq(store) else _LATER[2:])
    for each in shelter_news.listed(store, shelter_news.WAITING):
        shelter_news.publish(store, each.id, each.text)
    _hear(store, [(1, "Our roof leaks. Mrs Example needs a dry place.")])
    sms_queue.receive(store, "stranger", STRANGER, "SKH09#40")


def _hear(store: Store, said: Iterable[tuple[int, str]]) -> None:
    for phone, text in said:
        sms_queue.receive(store, text, PHONES[phone].number, text)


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
