"""Needs for a national headquarters, beside one bare pass over the same people."""

import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path

from peewee import fn

from appliance.domain import people as rules
from appliance.domain.events import Event
from appliance.domain.presence import MOVED
from appliance.domain.sync.reports import LINES, Report
from appliance.features.relief.rules.stock import Lot
from appliance.features.relief.store import needs, rations, shipments, stock
from appliance.features.sms.store import headcounts
from appliance.store import Store
from appliance.store.people import roster_counts
from appliance.store.people.roster_counts import Mouth
from appliance.store.sync import exchange, hq_messages, reports
from appliance.virtual import people
from benchmarks._figures import Figure, at_most

REFUGES, PEOPLE, BY_TEXT = 2400, 470_000, 400
ITEMS = (
    "rice",
    "instant_noodles",
    "side_dish",
    "mineral_water",
    "blanket",
    "nappies",
    "baby_milk",
    "floor_mat",
)
MOST_SECONDS = 2.0


def median(work: Callable[[], object]) -> float:
    times = []
    for _ in range(5):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def fill_rosters(store: Store) -> None:
    """Only relief's own table, by its own rule, since merging would take minutes."""
    (table,), boxes, number = roster_counts.SCHEMA.derived, REFUGES - BY_TEXT, 0
    for place, members in enumerate(people.households(PEOPLE, date(2027, 1, 1))):
        for member in members:
            number += 1
            said = ((rules.ADDED, member), (rules.ANSWERED, member))
            said += ((MOVED, {"presence": "inside", "refuge": f"R{place % boxes:04}"}),)
            events = [
                Event("B", n, store.now(), "", kind, "P", {}, body) for n, (kind, body) in enumerate(said)
            ]
            person = rules.fold(f"P{number}", events)
            for row in table.rows(person):
                store.db.insert(Mouth, person=f"P{number}", **row)


def fill_refuge(store: Store, number: int, chance: random.Random) -> None:
    """A report or a text, a request, three deliveries of eight items, and one more on its way."""
    code, units = f"R{number:04}", {each.item: each.unit for each in rations.table(store)}
    if number < REFUGES - BY_TEXT:
        reports.keep(store, Report(code, store.now(), dict.fromkeys(LINES, 0)), exchange.NETWORK)
    else:
        count = headcounts.add(store, "bench", code, [chance.randint(1, 30) for _ in range(14)], "")
        headcounts.approve(store, "bench", count.topic)
    hq_messages.ask(store, "bench", "other", 20, supply="torch", refuge=code)
    for month in (1, 2, 3):
        lots = [Lot(item, units[item], f"2099-0{month}-01", chance.randint(1, 300) * 1000) for item in ITEMS]
        stock.receive(store, "bench", code, lots)
    stock.receive(store, "bench", f"@Agency {number % 50}", [Lot("rice", "kg", "", 50_000)])
    shipments.send(store, "bench", f"@Agency {number % 50}", code, {"rice": 20_000})


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder)) as store:
        store.settings.update({"refuge.code": "HQ", "refuge.role": "hq"})
        chance = random.Random(1)
        with store.db.in_bulk(), store.transaction():
            fill_rosters(store)
            for number in range(REFUGES):
                fill_refuge(store, number, chance)
        found = needs.survey(store, 3)
        floor = median(lambda: store.db.rows(Mouth.select(fn.COUNT(Mouth.born)).group_by(Mouth.refuge)))
        total, one = median(lambda: needs.survey(store, 3)), median(lambda: needs.of(store, "R0007", 3))
    assert len(found.refuges) == REFUGES
    what = f"Needs of {REFUGES:,} refuges, {found.people:,} people"
    yield at_most(what, total, MOST_SECONDS, " s", f"{total / floor:.0f}× a bare count of them")
    yield Figure("Needs of one", f"{one * 1000:.0f} ms")
