"""Calls for help. They go straight to staff, and leave the box before anything else."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import peewee
from peewee import fn

from appliance.domain.events import Change, Event
from appliance.domain.mentions import is_named
from appliance.domain.problems import Conflict
from appliance.features.living.rules.report_kinds import CLOSED, NEEDS, STAGES, WAITING, BriefCall
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Rows, Schema, TopicTable
from appliance.store.engine.shapes import Shape
from appliance.store.engine.statements import Statement
from appliance.store.people import floods, mentions, roster
from appliance.store.sync import peers
from appliance.store.sync.hq_messages import LINK
from appliance.store.sync.receipts import Receipts

CALLED, MOVED = "help.called", "help.moved"
# At headquarters, a brief form came by radio. At the refuge, headquarters signed for one.
HEARD, AIRED = "help.heard", "help.aired"
# Seconds within which the same call again is a double tap.
_AGAIN = 120
FLOODS = "calls"
_FIRST_OF_A_REFUGE = 10


class CallRow(Model):
    topic = peewee.TextField(primary_key=True)
    refuge = peewee.TextField()
    person = peewee.TextField()
    need = peewee.TextField()
    place = peewee.TextField()
    name = peewee.TextField()
    text = peewee.TextField()
    time = peewee.BigIntegerField()
    box = peewee.TextField()
    seq = peewee.BigIntegerField()
    stage = peewee.IntegerField(index=True)
    # The entry that brought it to that stage, and who wrote it.
    stage_box = peewee.TextField()
    stage_seq = peewee.BigIntegerField()
    stage_by = peewee.TextField()
    # The last stage that headquarters signed for by radio, or -1.
    aired = peewee.IntegerField()

    class Meta:
        table_name = "help_call"


def _stage(event: Event) -> int:
    return event.number("stage") if event.number("stage") in STAGES else WAITING


def _rows(key: str, events: Sequence[Event]) -> Rows:
    first = {event.kind: event for event in reversed(events)}
    if made := first.get(CALLED) or first.get(HEARD):
        latest = max([made, *(each for each in events if each.kind in (MOVED, HEARD))], key=_stage)
        yield {
            "refuge": key.partition(":")[0],
            "person": made.person or "",
            "need": made.text("need") if made.text("need") in NEEDS else NEEDS[0],
            **{name: made.text(name) for name in ("place", "name", "text")},
            **{name: getattr(made, name) for name in ("time", "box", "seq")},
            "stage": _stage(latest),
            "stage_box": latest.box,
            "stage_seq": latest.seq,
            "stage_by": latest.actor if latest.kind == MOVED else "",
            "aired": max((_stage(each) for each in events if each.kind == AIRED), default=-1),
        }


SCHEMA = Schema("calls", derived=[TopicTable(CallRow, "help:", _rows)])

IN_A_FLOOD = CallRow.topic.in_(floods.subjects(FLOODS))
_WAITING = Statement(CallRow.select(fn.COUNT(1)).where(CallRow.stage == WAITING, ~IN_A_FLOOD))


def topics_for(refuge: str) -> tuple[str, ...]:
    return (f"help:{refuge}:",)


class HelpRequest(NamedTuple):
    topic: str
    refuge: str
    person: str
    need: str
    place: str
    name: str
    text: str
    time: int
    box: str
    seq: int
    stage: int
    stage_box: str
    stage_seq: int
    stage_by: str
    aired: int

    @property
    def id(self) -> str:
        return self.topic.rpartition(":")[2]

    def has_arrived(self, receipts: Receipts) -> bool:
        return self.aired >= WAITING or receipts.cover(self.box, self.seq)


_REQUESTS = Shape(HelpRequest, CallRow)


def call(store: Store, need: str, place: str, name: str = "", text: str = "", person: str = "") -> str:
    """Record a call for help, and give its id."""
    said, C = {"need": need, "place": place, "name": name, "text": text}, CallRow
    with store.db.transaction(urgent=True):
        alike = [getattr(C, column) == value for column, value in said.items()]
        for earlier in listed(store, *alike, C.stage != CLOSED, C.time > store.now() - _AGAIN):
            return earlier.id
        named, person = store.next_id(), person or mentions.writer(store, name)
        body = {column: value for column, value in said.items() if value}
        store.record(mentions.PUBLIC, Change(CALLED, body, person, f"help:{store.refuge}:{named}"))
    peers.wake_links(store)
    return named


def listed(store: Store, *where: object, skip: int = 0, most: int | None = None) -> list[HelpRequest]:
    """Calls, with those that have waited longest first and closed ones last."""
    C = CallRow
    order = C.stage, peewee.Case(None, [(C.stage == CLOSED, 0 - C.time)], C.time), C.seq
    query = _REQUESTS.select(*where).order_by(*order)
    if most and store.is_hq:
        # A flood at one refuge must not bury the calls of the others.
        place = fn.ROW_NUMBER().over(partition_by=[C.refuge, C.stage], order_by=[C.time, C.seq])
        query = query.order_by(C.stage, (place > _FIRST_OF_A_REFUGE) & (C.stage != CLOSED), *order[1:])
    return _REQUESTS.read(store.db, query.offset(skip).limit(most) if most else query)


def get(store: Store, topic: str) -> HelpRequest | None:
    return next(iter(listed(store, CallRow.topic == topic)), None)


def waiting(store: Store) -> int:
    return int(store.db.value(_WAITING))


def count_open(store: Store, refuge: str = "") -> int:
    query = CallRow.select(fn.COUNT(1)).where(CallRow.stage != CLOSED)
    return int(store.db.value(query.where(CallRow.refuge == refuge) if refuge else query))


def move(store: Store, actor: str, topic: str, stage: int) -> None:
    """Move a call on to a later stage.

    The entry is on nobody's record, or erasing the caller would open the radio's copy again.
    """
    with store.transaction():
        if (found := get(store, topic)) is None or stage not in STAGES:
            raise mentions.gone()
        if stage > found.stage:
            store.record(actor, Change(MOVED, {"stage": stage}, topic=topic))
    peers.wake_links(store)


def close_flood(store: Store, actor: str, topics: list[str]) -> int:
    for some in floods.in_steps(topics):
        with store.transaction():
            for each in listed(store, CallRow.topic.in_(some)):
                move(store, actor, each.topic, CLOSED)
            floods.note_removed(store, some)
    return len(topics)


def to_air(store: Store) -> Iterator[BriefCall]:
    """Open calls that headquarters lacks, and news of those that it has."""
    receipts = Receipts(store)
    unaired = CallRow.refuge == store.refuge, CallRow.aired < CallRow.stage
    for each in (*listed(store, *unaired, ~IN_A_FLOOD), *listed(store, *unaired, IN_A_FLOOD)):
        is_news = not receipts.cover(each.stage_box, each.stage_seq)
        if is_news and (each.stage != CLOSED or each.has_arrived(receipts)):
            yield BriefCall(each.id, each.need, each.stage, _nameless(store, each))


def note_aired(store: Store, brief: BriefCall) -> None:
    store.record(LINK, Change(AIRED, {"stage": brief.stage}, topic=f"help:{store.refuge}:{brief.id}"))


def hear(store: Store, refuge: str, brief: BriefCall) -> None:
    topic = f"help:{refuge}:{brief.id}"
    with store.transaction():
        if (known := get(store, topic)) is None or known.stage < brief.stage:
            body = {"need": brief.need, "place": brief.place, "stage": brief.stage}
            store.record(LINK, Change(HEARD, body, topic=topic))


def objection(store: Store) -> Conflict | None:
    """Why the feature must not be switched off now."""
    return (
        Conflict("Some calls for help are still open. Deal with them first.") if count_open(store) else None
    )


def _nameless(store: Store, call: HelpRequest) -> str:
    """A call's place, or nothing if it names someone, since anyone can listen to an amateur link."""
    known = (person.get(column, "") for person in roster.everyone(store) for column in ("name", "reading"))
    return "" if any(is_named(name, call.place) for name in (call.name, *known)) else call.place
