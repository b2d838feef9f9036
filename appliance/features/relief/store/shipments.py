"""Stock on its way. Each step is written in both ledgers, because a refuge is sent only its own."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import peewee

from appliance.domain.events import Change, Event
from appliance.domain.problems import Conflict, Problem
from appliance.features.relief.rules.stock import ARRIVED, CANCELLED, SENT, Lot, lots_in
from appliance.features.relief.store import stock
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Rows, Schema, TopicTable
from appliance.store.engine.shapes import Shape
from appliance.store.sync import peers


class ShipmentRow(Model):
    topic = peewee.TextField(primary_key=True)
    # Whose ledger this is in.
    holder = peewee.TextField(index=True)
    id = peewee.TextField()
    sender = peewee.TextField()
    receiver = peewee.TextField()
    state = peewee.TextField(index=True)
    time = peewee.BigIntegerField()
    # JSON lists of lots.
    sent = peewee.TextField()
    arrived = peewee.TextField()

    class Meta:
        table_name = "shipment"


def _rows(key: str, events: Sequence[Event]) -> Rows:
    first = {event.kind: event for event in reversed(events)}
    if sent := first.get(SENT):
        holder, _, named = key.rpartition(":")
        yield {
            "holder": holder,
            "id": named,
            "sender": sent.text("from"),
            "receiver": sent.text("to"),
            "state": next(kind for kind in (ARRIVED, CANCELLED, SENT) if kind in first),
            "time": sent.time,
            "sent": json.dumps(lots_in(sent.body)),
            "arrived": json.dumps(lots_in(first[ARRIVED].body) if ARRIVED in first else []),
        }


SCHEMA = Schema("shipments", derived=[TopicTable(ShipmentRow, stock.PREFIX, _rows)])
_S = ShipmentRow


class Shipment(NamedTuple):
    id: str
    sender: str
    receiver: str
    state: str
    time: int
    sent: list[Lot]
    arrived: list[Lot]

    @property
    def is_in_transit(self) -> bool:
        return self.state == SENT

    @property
    def missing(self) -> list[Lot]:
        """What was sent, and was not there on arrival."""
        pairs = zip(self.sent, self.arrived, strict=False)
        return [
            lot._replace(quantity=lot.quantity - came.quantity)
            for lot, came in pairs
            if came.quantity < lot.quantity
        ]


def _lots(stored: str) -> list[Lot]:
    return [Lot(*lot) for lot in json.loads(stored)]


_SHIPMENTS = Shape(Shipment, ShipmentRow, sent=_lots, arrived=_lots)


def of(store: Store, holder: str, most: int = 100) -> list[Shipment]:
    """The shipments to or from a holder. Those in transit come first, and then the newest."""
    order = (_S.state != SENT, _S.time.desc(), _S.id)
    return _SHIPMENTS.read(store.db, _SHIPMENTS.select(_S.holder == holder).order_by(*order).limit(most))


def find(store: Store, holder: str, shipment: str) -> Shipment | None:
    return _SHIPMENTS.first(store.db, _SHIPMENTS.select(_S.topic == stock.topic(holder, shipment)))


def in_transit(store: Store, receiver: str | None = None) -> dict[str, Counter[str]]:
    """The quantities that are on their way, by receiver and item."""
    query = _S.select(_S.receiver, _S.sent).where(_S.state == SENT, _S.holder == _S.receiver)
    found: dict[str, Counter[str]] = defaultdict(Counter)
    for holder, lots in store.db.rows(query.where(_S.holder == receiver) if receiver else query):
        for item, _, _, quantity in json.loads(lots):
            found[holder][item] += quantity
    return dict(found)


def send(
    store: Store, actor: str, sender: str, receiver: str, wanted: Mapping[str, int], once: str = ""
) -> str:
    """Ship stock, and give the shipment's id.

    It leaves the sender's stock now, and joins the receiver's when they confirm it.
    """
    if sender == receiver:
        raise Problem("Choose somewhere else to send it.")
    with store.transaction():
        if not stock.is_new(store, sender, once):
            return once
        if not (lots := stock.take(store, sender, wanted)):
            raise Problem("Give a quantity for at least one item.")
        named = once or store.next_id()
        _record(store, actor, (sender, receiver), named, SENT, {"from": sender, "to": receiver}, lots)
    return named


def confirm(
    store: Store, actor: str, receiver: str, shipment: str, came: Sequence[int] | None = None
) -> None:
    """Record that a shipment arrived, even one that was cancelled.

    `came` has a quantity for each lot, if that is not what was sent.
    """
    with store.transaction():
        found = _require(store, receiver, shipment, "receiver")
        if found.state != ARRIVED:
            counts = [lot.quantity for lot in found.sent] if came is None else came
            lots = [lot._replace(quantity=count) for lot, count in zip(found.sent, counts, strict=True)]
            _record(store, actor, (found.sender, receiver), shipment, ARRIVED, {}, lots)


def cancel(store: Store, actor: str, sender: str, shipment: str) -> None:
    with store.transaction():
        found = _require(store, sender, shipment, "sender")
        if found.state == ARRIVED:
            raise Conflict("It has arrived, so it cannot be cancelled.")
        if found.state == SENT:
            _record(store, actor, (sender, found.receiver), shipment, CANCELLED, {}, [])


def _require(store: Store, holder: str, shipment: str, end: str) -> Shipment:
    found = find(store, holder, shipment)
    if found is None or getattr(found, end) != holder:
        raise Conflict("There is no such shipment.")
    return found


def _record(
    store: Store,
    actor: str,
    ends: Sequence[str],
    named: str,
    kind: str,
    said: dict[str, str],
    lots: list[Lot],
) -> None:
    store.record(
        actor, *(Change(kind, said | stock.body(lots), topic=stock.topic(end, named)) for end in ends)
    )
    store.db.after_commit(lambda: peers.wake_links(store))
