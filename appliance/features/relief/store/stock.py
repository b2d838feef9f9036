"""The ledger of each agency and refuge. Each movement is a topic of its own, `stock:HOLDER:ID`."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import peewee
from peewee import fn

from appliance.domain import quantities
from appliance.domain.events import Change, Event
from appliance.domain.problems import Conflict, Problem
from appliance.features.relief.rules import stock
from appliance.features.relief.rules.stock import (
    ARRIVED,
    CANCELLED,
    CORRECTED,
    HANDED_OUT,
    RECEIVED,
    SENT,
    Holding,
    Lot,
)
from appliance.store import Store
from appliance.store.box import checks
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Rows, Schema, TopicTable
from appliance.store.engine.shapes import Shape
from appliance.store.sync import peers

PREFIX = "stock:"


class Ledger(Model):
    topic = peewee.TextField(index=True)
    holder = peewee.TextField()
    item = peewee.TextField()
    unit = peewee.TextField()
    expires = peewee.TextField()
    quantity = peewee.BigIntegerField()
    kind = peewee.TextField()
    time = peewee.BigIntegerField()
    seq = peewee.BigIntegerField()
    actor = peewee.TextField()
    # For a shipment, the holder at its other end.
    note = peewee.TextField()

    class Meta:
        indexes = ((("holder", "item", "expires", "unit", "kind", "quantity"), False),)


def _rows(key: str, events: Sequence[Event]) -> Rows:
    """The ledger's rows for one topic. A queue's many entries add up to one row for each lot."""
    holder, sums, last = key.rpartition(":")[0], Counter[tuple[str, ...]](), {}
    for event, sign, note in _moves(holder, events):
        last[event.kind] = {"time": event.time, "seq": event.seq, "actor": event.actor, "note": note}
        for lot in stock.lots_in(event.body):
            sums[event.kind, lot.item, lot.unit, lot.expires] += sign * lot.quantity
    for (kind, item, unit, expires), quantity in sums.items():
        lot = Lot(item, unit, expires, quantity)
        if quantity or kind == CORRECTED:
            yield {"holder": holder, "kind": kind, **lot._asdict(), **last[kind]}


def _moves(holder: str, events: Sequence[Event]) -> Iterator[tuple[Event, int, str]]:
    """The events that change this holder's stock, each with its sign and note.

    A shipment arrives once however often it is confirmed, and one that arrived was not cancelled.
    """
    for event in events:
        if event.kind in (RECEIVED, CORRECTED, HANDED_OUT):
            yield event, -1 if event.kind == HANDED_OUT else 1, event.text("note")
    first = {event.kind: event for event in reversed(events)}
    if sent := first.get(SENT):
        if holder != sent.text("to") and (ARRIVED in first or CANCELLED not in first):
            yield sent, -1, sent.text("to")
        elif holder == sent.text("to") and ARRIVED in first:
            yield first[ARRIVED], 1, sent.text("from")


SCHEMA = Schema("stock", derived=[TopicTable(Ledger, PREFIX, _rows)])


def topics_for(refuge: str) -> tuple[str]:
    return (topic(refuge, ""),)


class Movement(NamedTuple):
    time: int
    kind: str
    item: str
    quantity: int
    unit: str
    expires: str
    note: str
    actor: str


_MOVEMENTS = Shape(Movement, Ledger)


def topic(holder: str, movement: str) -> str:
    return f"{PREFIX}{holder}:{movement}"


def holdings(store: Store, *where: Any) -> dict[str, dict[str, Holding]]:
    """What is in stock, by holder and item. `where` takes conditions on `Ledger`."""
    L = Ledger
    handed_out = fn.SUM(L.quantity).filter(L.kind == HANDED_OUT)
    query = L.select(L.holder, L.item, L.expires, fn.MAX(L.unit), fn.SUM(L.quantity), handed_out)
    query = query.group_by(L.holder, L.item, L.expires).order_by(L.holder, L.item, L.expires)
    rows = store.db.rows(query.where(*where) if where else query)
    found: dict[str, dict[str, Holding]] = defaultdict(dict)
    for (holder, item), lots in groupby(rows, itemgetter(0, 1)):
        _, _, days, units, sums, gone = zip(*lots, strict=True)
        by_day = dict(zip(days, map(int, sums), strict=True))
        found[holder][item] = Holding(item, units[-1], by_day, -int(sum(filter(None, gone))))
    return dict(found)


def held_by(store: Store, holder: str) -> dict[str, Holding]:
    return holdings(store, Ledger.holder == holder).get(holder, {})


def holding(store: Store, holder: str, item: str) -> Holding:
    found = holdings(store, Ledger.holder == holder, Ledger.item == item)
    return found[holder][item] if found else Holding(item, "", {})


def expired(store: Store, holder: str | None = None) -> list[Lot]:
    """The lots that are still on a holder's shelf and out of date, oldest first. By default, this box's."""
    today = store.today().isoformat()
    lots = (lot for held in held_by(store, holder or store.refuge).values() for lot in held.lots(today))
    return sorted((lot for lot in lots if stock.is_expired(lot.expires, today)), key=lambda lot: lot.expires)


def units(store: Store) -> dict[str, str]:
    """The unit of every item that anyone has held."""
    query = Ledger.select(Ledger.item, fn.MAX(Ledger.unit)).group_by(Ledger.item).order_by(Ledger.item)
    return dict(store.db.rows(query))


def overdrawn(store: Store, holder: str | None = None) -> list[tuple[str, str]]:
    """Holders and items of which more was taken out than was there."""
    L = Ledger
    query = L.select(L.holder, L.item).group_by(L.holder, L.item).having(fn.SUM(L.quantity) < 0)
    query = query.order_by(L.holder, L.item)
    return list(store.db.rows(query.where(L.holder == holder) if holder else query))


def movements(store: Store, holder: str, most: int | None = None) -> list[Movement]:
    """A holder's lines in the ledger, newest first."""
    order = Ledger.time.desc(), Ledger.seq.desc(), Ledger.item, Ledger.expires
    return _MOVEMENTS.read(store.db, _MOVEMENTS.select(Ledger.holder == holder).order_by(*order).limit(most))


def receive(
    store: Store, actor: str, holder: str, lots: Sequence[Lot], note: str = "", once: str = ""
) -> bool:
    """Add a delivery to a holder's stock. A `once` that has been used changes nothing, and gives False."""
    with store.transaction():
        return is_new(store, holder, once) and _record(store, actor, holder, once, RECEIVED, lots, note)


def hand_out(
    store: Store, actor: str, holder: str, item: str, quantity: int, note: str = "", once: str = ""
) -> bool:
    with store.transaction():
        if not is_new(store, holder, once):
            return False
        return _record(store, actor, holder, once, HANDED_OUT, take(store, holder, {item: quantity}), note)


def correct(store: Store, actor: str, holder: str, counted: Iterable[Lot], note: str = "") -> bool:
    """Bring the ledger to a count of all lots of these items. The difference is what is recorded."""
    found: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    for item, unit, expires, quantity in counted:
        found[item, unit][expires] = found[item, unit].get(expires, 0) + quantity
    with store.transaction():
        held, changes = held_by(store, holder), []
        for (item, unit), sums in found.items():
            differences = held.get(item, Holding(item, unit, {})).corrections(sums)
            # A count that agrees is still news of when the stock was last seen.
            changes += differences or [Lot(item, unit, "", 0)]
        return _record(store, actor, holder, "", CORRECTED, changes, note)


def take(store: Store, holder: str, wanted: Mapping[str, int]) -> list[Lot]:
    """The lots that a withdrawal comes from. One that this box knows to be too large is refused."""
    held, today, lots = held_by(store, holder), store.today().isoformat(), []
    for item, quantity in wanted.items():
        if quantity > (usable := held[item].usable(today) if item in held else 0):
            raise Conflict(
                "Only %(count)s is in stock and in date. If there is more, correct the stock first.",
                count=quantities.number(usable),
            )
        lots += held[item].pick(quantity, today) if quantity else []
    return lots


def is_new(store: Store, holder: str, once: str) -> bool:
    return not once or not store.journal.about_topic(topic(holder, once))


def body(lots: Sequence[Lot]) -> dict[str, Any]:
    if len(lots) > 2 * stock.MOST_LOTS:
        raise Problem("This is too long. List at most %(most)s things.", most=stock.MOST_LOTS)
    return {"lots": [list(lot) for lot in lots]}


def _record(
    store: Store, actor: str, holder: str, once: str, kind: str, lots: Sequence[Lot], note: str
) -> bool:
    said = body(lots) | ({"note": note} if note else {})
    store.record(actor, Change(kind, said, topic=topic(holder, once or store.next_id())))
    store.db.after_commit(lambda: peers.wake_links(store))
    return True


def readiness(store: Store) -> checks.Finding:
    if lots := expired(store):
        return checks.NOT_READY, Problem("Lots past their date: %(count)s. Replace them.", count=len(lots))
    if not held_by(store, store.refuge):
        return checks.NOT_FITTED, Problem("None is set up.")
    return checks.READY, Problem("Nothing is past its date.")
