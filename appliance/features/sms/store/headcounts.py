"""Head counts that came by text. The newest approved one of a shelter is the one in force."""

import json
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import peewee
from peewee import fn

from appliance.domain.events import Change, Event
from appliance.domain.problems import Conflict
from appliance.domain.sync import headcounts
from appliance.domain.sync.reports import BY_TEXT, Report
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Rows, Schema, TopicTable
from appliance.store.engine.shapes import Shape
from appliance.store.engine.statements import Statement
from appliance.store.sync import refuges, reports

WAITING, APPROVED = "headcount.received", "headcount.approved"
# Refused or taken back by a person, and passed by a newer one while it waited.
CANCELLED, SUPERSEDED = "headcount.cancelled", "headcount.superseded"
VIA = BY_TEXT


class HeadCountRow(Model):
    topic = peewee.TextField(primary_key=True)
    refuge = peewee.TextField()
    # Its place among the shelter's counts, which no change of the clock disturbs.
    place = peewee.BigIntegerField()
    time = peewee.BigIntegerField()
    state = peewee.TextField()
    sender = peewee.TextField()
    # JSON lists.
    numbers = peewee.TextField()
    doubts = peewee.TextField()

    class Meta:
        table_name = "head_count"
        indexes = ((("state", "refuge", "place"), False), (("refuge", "place"), False))


def _rows(key: str, events: Sequence[Event]) -> Rows:
    known = [event for event in events if event.kind in (WAITING, APPROVED, CANCELLED, SUPERSEDED)]
    for came in [event for event in known if event.kind == WAITING and _is_count(event.body.get("numbers"))][
        :1
    ]:
        yield {
            "refuge": key.partition(":")[0],
            "place": came.number("place"),
            "time": came.time,
            "state": known[-1].kind,
            "sender": came.text("sender"),
            "numbers": json.dumps(came.body["numbers"]),
            "doubts": json.dumps([each for each in came.text("doubts").split() if each in headcounts.DOUBTS]),
        }


def _is_count(numbers: object) -> bool:
    shaped = isinstance(numbers, list) and all(type(each) is int and 0 <= each < 10**9 for each in numbers)
    return shaped and isinstance(numbers, list) and len(numbers) in (1, len(headcounts.GROUPS))


SCHEMA = Schema("headcounts", derived=[TopicTable(HeadCountRow, "headcount:", _rows)])
_H = HeadCountRow


class HeadCount(NamedTuple):
    topic: str
    refuge: str
    place: int
    time: int
    state: str
    sender: str
    numbers: list[int]
    doubts: list[str]

    @property
    def total(self) -> int:
        return headcounts.total(self.numbers)


_COUNTS = Shape(HeadCount, HeadCountRow, numbers=json.loads, doubts=json.loads)


def in_force(store: Store, refuge: str | None = None) -> dict[str, HeadCount]:
    other = _H.alias()
    last = other.select(other.refuge, fn.MAX(other.place).alias("place")).where(other.state == APPROVED)
    last = (last.where(other.refuge == refuge) if refuge else last).group_by(other.refuge).alias("last")
    query = _COUNTS.select().join(last, on=(_H.refuge == last.c.refuge) & (_H.place == last.c.place))
    return {
        each.refuge: each
        for each in _COUNTS.read(store.db, query.where(_H.state == APPROVED).order_by(_H.refuge))
    }


def populations(store: Store, refuge: str | None) -> dict[str, headcounts.Population]:
    counts = in_force(store, refuge).items()
    return {code: headcounts.from_text(count.numbers, count.time) for code, count in counts}


def waiting(store: Store, *where: Any) -> list[HeadCount]:
    """The counts that wait for approval, oldest first."""
    return _COUNTS.read(
        store.db, _COUNTS.select(_H.state == WAITING, *where).order_by(_H.time, _H.place, _H.topic)
    )


_WAITING = Statement(_H.select(fn.COUNT(_H.topic)).where(_H.state == WAITING))


def count_waiting(store: Store) -> int:
    return int(store.db.value(_WAITING))


def decided(store: Store, refuge: str = "", most: int = 30) -> list[HeadCount]:
    """The counts that were approved or cancelled, newest first."""
    query = _COUNTS.select(_H.state != WAITING).order_by(_H.time.desc(), _H.place.desc(), _H.topic)
    return _COUNTS.read(store.db, (query.where(_H.refuge == refuge) if refuge else query).limit(most))


def add(
    store: Store, actor: str, refuge: str, numbers: Sequence[int], sender: str, *doubts: str
) -> HeadCount:
    """Record a count. It changes nothing until it is approved."""
    with store.transaction():
        site, before = refuges.find(store, refuge), in_force(store, refuge).get(refuge)
        found = headcounts.doubts(numbers, site.capacity if site else None, before.total if before else None)
        place = (store.db.value(_H.select(fn.MAX(_H.place)).where(_H.refuge == refuge)) or 0) + 1
        body = {
            "numbers": list(numbers),
            "place": place,
            "sender": sender,
            "doubts": " ".join([*found, *doubts]),
        }
        topic = f"headcount:{refuge}:{store.next_id()}"
        store.record(actor, Change(WAITING, body, topic=topic))
        return _require(store, topic)


def approve(store: Store, actor: str, topic: str) -> None:
    with store.transaction():
        if (count := _require(store, topic)).state == WAITING:
            older = waiting(store, _H.refuge == count.refuge, _H.place < count.place)
            passed = (Change(SUPERSEDED, {}, topic=each.topic) for each in older)
            store.record(actor, Change(APPROVED, {}, topic=topic), *passed)
            _publish(store, count.refuge)


def cancel(store: Store, actor: str, topic: str) -> None:
    """Cancel a count. If it was in force, the one before it takes its place."""
    with store.transaction():
        if (count := _require(store, topic)).state in (WAITING, APPROVED):
            store.record(actor, Change(CANCELLED, {}, topic=topic))
            _publish(store, count.refuge)


def _publish(store: Store, refuge: str) -> None:
    """Turn a refuge's approved counts into the reports that headquarters' map shows."""
    counts = _COUNTS.read(
        store.db, _COUNTS.select(_H.state == APPROVED, _H.refuge == refuge).order_by(_H.place)
    )
    times = accumulate((each.time for each in counts), max)
    made = [
        Report(refuge, time, headcounts.to_report(each.numbers))
        for each, time in zip(counts, times, strict=True)
    ]
    reports.replace(store, refuge, VIA, made)


def _require(store: Store, topic: str) -> HeadCount:
    if not (found := _COUNTS.read(store.db, _COUNTS.select(_H.topic == topic))):
        raise Conflict("There is no such head count.")
    return found[0]
