"""New cases of illness at this refuge, the signals that they raise, and those that headquarters has heard."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any

import orjson
import peewee
from peewee import fn

from appliance.domain.events import Change, Event
from appliance.domain.people import Person
from appliance.domain.presence import EXPECTED, PRESENT
from appliance.features.living import settings
from appliance.features.living.formats import briefs
from appliance.features.living.rules import syndromes
from appliance.features.living.rules.syndromes import METHODS, SYNDROMES, Rule, Signal
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import PersonTable, Rows, Schema, TopicTable
from appliance.store.engine.statements import Statement, slot
from appliance.store.people.presence import Whereabouts as W
from appliance.store.people.roster import PersonRow as P
from appliance.store.sync.hq_messages import LINK
from appliance.store.sync.receipts import Receipts

RAISED, AIRED = "signal.raised", "signal.aired"
# Days for which a signal stands, and for which one is still worth a late courier's while.
CURRENT, WORTH_TELLING = 2, 7

Counts = dict[tuple[str, str], Counter[date]]


class NewCase(Model):
    person = peewee.TextField(index=True)
    syndrome = peewee.TextField()
    day = peewee.TextField(index=True)
    room = peewee.TextField()


class SignalRow(Model):
    topic = peewee.TextField(primary_key=True)
    refuge = peewee.TextField()
    syndrome = peewee.TextField()
    day = peewee.TextField(index=True)
    room = peewee.TextField()
    cases = peewee.BigIntegerField()
    among = peewee.BigIntegerField()
    method = peewee.TextField()
    box = peewee.TextField()
    seq = peewee.BigIntegerField()
    # The most cases that headquarters has signed for by radio.
    aired = peewee.BigIntegerField()

    class Meta:
        table_name = "health_signal"


def _case_rows(person: Person) -> Rows:
    return (each._asdict() | {"day": each.day.isoformat()} for each in syndromes.onsets(person))


def _signal_rows(key: str, events: Sequence[Event]) -> Rows:
    refuge, day, syndrome, room, *_ = (*key.split(":", 3), "", "", "")
    if syndrome in SYNDROMES and (raised := [event for event in events if event.kind == RAISED]):
        worst = max(raised, key=lambda event: event.number("cases"))
        yield {
            "refuge": refuge,
            "syndrome": syndrome,
            "day": day,
            "room": room,
            "cases": worst.number("cases"),
            "among": worst.number("among"),
            "method": worst.text("method") if worst.text("method") in METHODS else METHODS[0],
            "box": worst.box,
            "seq": worst.seq,
            "aired": max((each.number("cases") for each in events if each.kind == AIRED), default=0),
        }


SCHEMA = Schema(
    "signals", derived=[PersonTable(NewCase, _case_rows), TopicTable(SignalRow, "signal:", _signal_rows)]
)

_SINCE = Statement(NewCase.select(fn.COUNT(1)).where(NewCase.day >= slot("day")))
_COUNTS = Statement(
    NewCase.select(NewCase.syndrome, NewCase.room, NewCase.day, fn.COUNT(1))
    .join(P, on=P.id == NewCase.person)
    .where(NewCase.day >= slot("day"), P.presence != EXPECTED)
    .group_by(NewCase.syndrome, NewCase.room, NewCase.day)
)


def recent_cases(store: Store, days: int = CURRENT) -> int:
    return int(store.db.value(_SINCE, day=_first_of(store, days)))


def counts(store: Store, days: int) -> Counts:
    """New cases on each day, by syndrome and room. The empty room is the whole refuge."""
    found: Counts = defaultdict(Counter)
    for syndrome, room, day, cases in store.db.rows(_COUNTS, day=_first_of(store, days)):
        for place in {room, ""}:
            found[syndrome, place][date.fromisoformat(day)] += cases
    return found


def rule(store: Store) -> Rule:
    return Rule(store.settings[settings.CASES], store.settings[settings.PERCENT])


def raised(store: Store, days: int = CURRENT) -> list[Signal]:
    """This refuge's own, worked out afresh, newest first."""
    plain = rule(store)
    if store.is_hq or recent_cases(store, days) < min(plain.cases, syndromes.FEWEST_FOR_EARS):
        return []
    series, found = counts(store, days + syndromes.BASELINE + syndromes.GUARD), []
    among, began = _present(store)
    for day in (store.today() - timedelta(days=back) for back in range(days)):
        for (syndrome, room), daily in sorted(series.items()):
            present = max(among[room], daily[day])
            if method := syndromes.judge(daily, day, present, began, plain):
                found.append(Signal(syndrome, day.isoformat(), briefs.cut(room), daily[day], present, method))
    return found


def summary_lines(store: Store) -> Iterator[str]:
    for each in raised(store):
        yield f"{each.day} signal: {each.cases} new {each.syndrome} cases among {each.among} {each.room}"


def announce(store: Store) -> None:
    """Put them in the journal, just before it leaves."""
    for signal in raised(store, WORTH_TELLING):
        keep(store, store.refuge, signal)


def keep(store: Store, refuge: str, signal: Signal) -> None:
    topic, S = _topic(refuge, signal), SignalRow
    if not store.db.row(S.select(S.cases).where(S.topic == topic, S.cases >= signal.cases)):
        body = {"cases": signal.cases, "among": signal.among, "method": signal.method}
        store.record(LINK, Change(RAISED, body, topic=topic))


def heard(store: Store, refuge: str = "", days: int = CURRENT) -> list[tuple[str, Signal]]:
    """At headquarters: each with its refuge's code."""
    query = _since(store, days, SignalRow.refuge)
    rows = store.db.rows(query.where(SignalRow.refuge == refuge) if refuge else query)
    return [(code, Signal(*rest)) for code, *rest in rows]


def to_air(store: Store) -> Iterator[Signal]:
    announce(store)
    S, receipts = SignalRow, Receipts(store)
    query = _since(store, WORTH_TELLING, S.box, S.seq).where(S.aired < S.cases, S.refuge == store.refuge)
    return (Signal(*rest) for box, seq, *rest in store.db.rows(query) if not receipts.cover(box, seq))


def note_aired(store: Store, signal: Signal) -> None:
    store.record(LINK, Change(AIRED, {"cases": signal.cases}, topic=_topic(store.refuge, signal)))


def _topic(refuge: str, signal: Signal) -> str:
    return f"signal:{refuge}:{signal.day}:{signal.syndrome}:{signal.room}"


def _first_of(store: Store, days: int) -> str:
    return (store.today() - timedelta(days=days - 1)).isoformat()


def _since(store: Store, days: int, *more: Any) -> Any:
    S = SignalRow
    query = S.select(*more, *(getattr(S, name) for name in Signal._fields))
    return query.where(S.day >= _first_of(store, days)).order_by(S.day.desc(), S.cases.desc(), S.topic)


def _present(store: Store) -> tuple[Counter[str], date]:
    """How many are in each room, and the day by which half of them had come."""
    query = P.select(P.room, W.steps, W.since).join(W, on=W.person == P.id).where(P.presence.in_(PRESENT))
    rows = store.db.rows(query)
    among = Counter(place for room, *_ in rows for place in {room, ""})
    arrivals = [(orjson.loads(steps) or [[since]])[-1][0] for _, steps, since in rows]
    return among, store.local(statistics.median_low(arrivals or [store.now()])).date()


def status(store: Store) -> dict[str, Any]:
    found = heard(store) if store.is_hq else [(store.refuge, each) for each in raised(store)]
    return {"signals": [{"refuge": refuge, **signal._asdict()} for refuge, signal in found]}
