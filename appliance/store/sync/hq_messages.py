"""A refuge's relief requests, and headquarters' messages. Both travel in the journal."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import peewee

from appliance.domain.events import Change, Event
from appliance.domain.problems import Conflict
from appliance.domain.sync import holdings, reports
from appliance.domain.sync.holdings import Holdings
from appliance.runtime.hooks import Hook, Part
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Rows, Schema, TopicTable
from appliance.store.engine.shapes import Shape
from appliance.store.sync import peers

MADE, HEARD, ACKNOWLEDGED = "request.made", "request.heard", "request.acknowledged"
ANSWERED, CLOSED, SENT = "request.answered", "request.closed", "message.sent"
EVERY_REFUGE = "*"
LINK = "(link)"

# From a request's `supply` to the words for it and its unit. They are needed while their feature is off too.
SUPPLY_WORDS: Hook[Callable[[Store], Mapping[str, tuple[str, str]]]] = Hook(Part.RECORDS)


class RequestRow(Model):
    topic = peewee.TextField(primary_key=True)
    refuge = peewee.TextField(index=True)
    id = peewee.TextField()
    item = peewee.TextField()
    quantity = peewee.BigIntegerField()
    note = peewee.TextField()
    time = peewee.BigIntegerField()
    box = peewee.TextField()
    seq = peewee.BigIntegerField()
    acknowledged = peewee.BigIntegerField(null=True)
    answer = peewee.TextField()
    closed = peewee.BooleanField()
    # The item of the ration table, if it names one. `item` is then the nearest that a radio can say.
    supply = peewee.TextField()

    class Meta:
        table_name = "request"


class MessageRow(Model):
    topic = peewee.TextField(primary_key=True)
    refuge = peewee.TextField()
    text = peewee.TextField()
    time = peewee.BigIntegerField()
    box = peewee.TextField()
    seq = peewee.BigIntegerField()

    class Meta:
        table_name = "message"


def _request_rows(key: str, events: Sequence[Event]) -> Rows:
    first = {event.kind: event for event in reversed(events)}
    answers = [event.text("text") for event in events if event.kind == ANSWERED]
    # Over an amateur link a request comes without its note, and its own entry may follow by stick.
    if made := first.get(MADE) or first.get(HEARD):
        refuge, _, named = key.partition(":")
        yield {
            "refuge": refuge,
            "id": named,
            "item": made.text("item") if made.text("item") in reports.ITEMS else "other",
            "quantity": max(0, min(made.number("quantity"), reports.LARGEST)),
            "note": made.text("note"),
            "time": made.time,
            "box": made.box,
            "seq": made.seq,
            "acknowledged": first[ACKNOWLEDGED].time if ACKNOWLEDGED in first else None,
            "answer": answers[-1] if answers else "",
            "closed": CLOSED in first,
            "supply": made.text("supply"),
        }


def _message_rows(key: str, events: Sequence[Event]) -> Rows:
    for sent in [event for event in events if event.kind == SENT][:1]:
        refuge = key.partition(":")[0]
        yield {
            "refuge": refuge,
            "text": sent.text("text"),
            "time": sent.time,
            "box": sent.box,
            "seq": sent.seq,
        }


SCHEMA = Schema(
    "messages",
    derived=[
        TopicTable(RequestRow, "request:", _request_rows),
        TopicTable(MessageRow, "message:", _message_rows),
    ],
    # Requests gained `supply`.
    migrations=[lambda db: None],
)


class Request(NamedTuple):
    topic: str
    refuge: str
    id: str
    item: str
    quantity: int
    note: str
    time: int
    box: str
    seq: int
    acknowledged: int | None
    answer: str
    closed: bool
    supply: str = ""


class Message(NamedTuple):
    topic: str
    refuge: str
    text: str
    time: int
    box: str
    seq: int


_MESSAGES, _REQUESTS = Shape(Message, MessageRow), Shape(Request, RequestRow)


def topics_for(refuge: str) -> tuple[str, ...]:
    """How the topics that go down to this refuge begin."""
    return f"request:{refuge}:", f"message:{refuge}:", f"message:{EVERY_REFUGE}:"


def requests(store: Store, refuge: str | None = None) -> list[Request]:
    """Open ones first, and of those the newest."""
    query = _REQUESTS.select().order_by(RequestRow.closed, RequestRow.time.desc(), RequestRow.seq.desc())
    return _REQUESTS.read(store.db, query.where(RequestRow.refuge == refuge) if refuge else query)


def unacknowledged(store: Store) -> list[Request]:
    return [each for each in requests(store, store.refuge) if each.acknowledged is None and not each.closed]


def recent(store: Store, most: int = 20) -> list[Message]:
    query = _MESSAGES.select().order_by(MessageRow.time.desc(), MessageRow.seq.desc())
    return _MESSAGES.read(store.db, query.limit(most))


def reach(message: Message, partners: Sequence[peers.Peer]) -> tuple[int, int]:
    """How many refuges have given a receipt for it, and how many it is for."""
    meant = [peer for peer in partners if message.refuge in (EVERY_REFUGE, peer.card.code)]
    return sum(holdings.holds(peer.holdings, message.box, message.seq) for peer in meant), len(meant)


def ask(
    store: Store, actor: str, item: str, quantity: int, note: str = "", supply: str = "", refuge: str = ""
) -> None:
    """The same request again, while it is still on its way, is a double tap.

    Headquarters gives a `refuge` to ask on behalf of a shelter with no box.
    """
    refuge = refuge or store.refuge
    with store.transaction():
        on_its_way = (
            each for each in requests(store, refuge) if each.acknowledged is None and not each.closed
        )
        if (item, quantity, note, supply) not in [
            (each.item, each.quantity, each.note, each.supply) for each in on_its_way
        ]:
            body = {"item": item, "quantity": quantity, "note": note} | ({"supply": supply} if supply else {})
            store.record(actor, Change(MADE, body, topic=f"request:{refuge}:{store.next_id()}"))
    peers.wake_links(store)


def hear(store: Store, refuge: str, named: str, item: str, quantity: int) -> None:
    topic = f"request:{refuge}:{named}"
    with store.transaction():
        if not store.journal.about_topic(topic):
            store.record(LINK, Change(HEARD, {"item": item, "quantity": quantity}, topic=topic))


def mark(store: Store, actor: str, topic: str, kind: str, text: str = "") -> None:
    """Acknowledge, answer or close a request."""
    with store.transaction():
        if not store.db.row(RequestRow.select(RequestRow.id).where(RequestRow.topic == topic)):
            raise Conflict("There is no such request.")
        store.record(actor, Change(kind, {"text": text} if text else {}, topic=topic))


def note_receipt(store: Store, held: Holdings) -> None:
    for each in unacknowledged(store):
        if holdings.holds(held, each.box, each.seq):
            mark(store, LINK, each.topic, ACKNOWLEDGED)


def send(store: Store, actor: str, refuge: str, text: str) -> None:
    with store.transaction():
        if [(each.refuge, each.text) for each in recent(store, 1) if store.now() - each.time < 60] != [
            (refuge, text)
        ]:
            store.record(actor, Change(SENT, {"text": text}, topic=f"message:{refuge}:{store.next_id()}"))
