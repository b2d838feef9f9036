"""Handing one item to a queue of people. Who collected stays on this box; only the quantities travel."""

import json
from collections.abc import Sequence
from enum import StrEnum, auto
from typing import Any, NamedTuple

import peewee
from peewee import fn

from appliance.domain import ids
from appliance.domain.events import Change
from appliance.domain.fields import Values
from appliance.domain.presence import LEFT
from appliance.domain.problems import Conflict, Problem
from appliance.features.relief.rules.stock import HANDED_OUT, Lot, lots_in
from appliance.features.relief.store import stock
from appliance.formats.roster.values import read_band, read_card
from appliance.store import Store
from appliance.store.engine import merges
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import Schema
from appliance.store.engine.shapes import Shape
from appliance.store.people import roster

# A topic is worked out afresh at each entry, so a long queue is spread over several.
_A_TOPIC = 100


class RoundRow(Model):
    id = peewee.TextField(primary_key=True)
    person = peewee.TextField(null=True)
    name = peewee.TextField()
    item = peewee.TextField()
    unit = peewee.TextField()
    each = peewee.BigIntegerField()
    time = Instant()
    open = peewee.BooleanField()
    # The allergens in it, as JSON.
    contents = peewee.TextField()

    class Meta:
        table_name = "handout"


class Collection(Model):
    serial = peewee.BigAutoField()
    round = peewee.TextField(index=True)
    person = peewee.TextField(index=True)
    time = Instant()
    # The entry that took it out of stock, so that it can be put back.
    topic = peewee.TextField()
    body = peewee.TextField()


SCHEMA = Schema("handouts", personal=[RoundRow, Collection])
_C = Collection


class Round(NamedTuple):
    id: str
    name: str
    item: str
    unit: str
    each: int
    time: int
    open: bool
    contents: list[str]


_ROUNDS = Shape(Round, RoundRow, contents=json.loads)


class Verdict(StrEnum):
    GIVE = auto()
    ALREADY = auto()
    ALLERGIC = auto()


def start(store: Store, name: str, lot: Lot, contents: Sequence[str], once: str = "") -> str:
    """Begin a round of handing out, and give its id. `lot` is what each person gets."""
    made = Round(once or ids.random_code(8), name, lot.item, lot.unit, lot.quantity, store.now(), True, [])
    with store.transaction():
        if not find(store, made.id):
            store.db.insert(RoundRow, **made._asdict() | {"contents": json.dumps(list(contents))})
    return made.id


def set_open(store: Store, round_id: str, is_open: bool) -> None:
    with store.transaction():
        store.db.run(RoundRow.update(open=is_open).where(RoundRow.id == round_id))


def listed(store: Store, *where: Any) -> list[Round]:
    """The latest rounds: open ones first, and then the newest."""
    query = _ROUNDS.select(*where).order_by(RoundRow.open.desc(), RoundRow.time.desc(), RoundRow.id)
    return _ROUNDS.read(store.db, query.limit(30))


def find(store: Store, round_id: str) -> Round | None:
    return next(iter(listed(store, RoundRow.id == round_id)), None)


def count(store: Store, round_id: str) -> int:
    return int(store.db.value(_C.select(fn.COUNT(_C.serial)).where(_C.round == round_id)))


def collected(store: Store, round_id: str, person: str) -> list[int]:
    """When a person collected in this round, under any record that has since been joined with theirs."""
    query = _C.select(_C.time).where(_C.round == round_id, _C.person.in_(merges.ids_of(store.db, person)))
    return store.db.column(query.order_by(_C.serial))


def last_before(store: Store, current: Round, person: str) -> int | None:
    """When a person last had this item in another round."""
    rounds = RoundRow.select(RoundRow.id).where(RoundRow.item == current.item, RoundRow.id != current.id)
    theirs = _C.person.in_(merges.ids_of(store.db, person))
    time: int | None = store.db.value(_C.select(fn.MAX(_C.time)).where(theirs, _C.round.in_(rounds)))
    return time


def holder_of(store: Store, code: str) -> Values:
    """The person whose band, pass or card this is."""
    is_band = sum(map(str.isalnum, code)) <= 7
    found = (
        roster.by(store, "band", read_band(code)) if is_band else roster.by(store, "card", read_card(code))
    )
    holders = [each for each in found if each["presence"] != LEFT] or ([] if is_band else found)
    if len(holders) > 1:
        raise Conflict("Two people have this band or card. Find the person by name.")
    if not holders:
        raise Problem("Nobody here has this band or card. Find the person by name.")
    return holders[0]


def clashes(current: Round, person: Values) -> list[str]:
    return [each for each in person.get("allergens", ()) if each in current.contents]


def give(store: Store, actor: str, current: Round, person: Values, despite: int | None = None) -> Verdict:
    """Record that a person collected, unless they already have or are allergic.

    To give all the same, pass as `despite` the number of earlier collections that staff were shown.
    """
    with store.transaction():
        times = len(collected(store, current.id, person["id"]))
        if despite != times and times:
            return Verdict.ALREADY
        if despite != times and clashes(current, person):
            return Verdict.ALLERGIC
        _draw(store, actor, current, person["id"])
    return Verdict.GIVE


def undo(store: Store, actor: str, current: Round, person: str, times: int) -> None:
    """Take back a person's last collection, if they have still collected as many times as staff saw."""
    theirs = (_C.round == current.id, _C.person.in_(merges.ids_of(store.db, person)))
    with store.transaction():
        rows = store.db.rows(_C.select(_C.serial, _C.topic, _C.body).where(*theirs).order_by(_C.serial))
        if rows and len(rows) == times:
            serial, topic, body = rows[-1]
            back = [lot._replace(quantity=-lot.quantity) for lot in lots_in(json.loads(body))]
            store.record(actor, Change(HANDED_OUT, stock.body(back), topic=topic))
            store.db.delete(_C, serial=serial)


def _draw(store: Store, actor: str, current: Round, person: str) -> None:
    """Take one share out of stock.

    The goods are on the table whatever the ledger says, so it may overdraw.
    """
    held = stock.holding(store, store.refuge, current.item)._replace(unit=current.unit)
    body = stock.body(held.pick(current.each, store.today().isoformat()))
    topic = stock.topic(store.refuge, f"{current.id}.{count(store, current.id) // _A_TOPIC}")
    store.record(actor, Change(HANDED_OUT, body, topic=topic))
    store.db.insert(_C, round=current.id, person=person, time=store.now(), topic=topic, body=json.dumps(body))
