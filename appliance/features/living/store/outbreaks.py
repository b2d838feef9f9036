"""New cases of illness at this refuge, the signals that they raise, and those that headquarters has heard."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any

import orjson
import peewee
from peewee import fn

from appliance.domain.events import Event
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
    """This refuge's own signals, worked out afresh, newest first."""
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


def heard(store: Store, refuge: str = "", days: int = CURRENT) -> list[tuple[str, Signal]]:
    """The signals that headquarters has heard, each with its refuge's code."""
    query = since(store, days, SignalRow.refuge)
    rows = store.db.rows(query.where(SignalRow.refuge == refuge) if refuge else query)
    return [(code, Signal(*rest)) for code, *rest in rows]


def _first_of(store: Store, days: int) -> str:
    return (store.today() - timedelta(days=days - 1)).isoformat()


def since(store: Store, days: int, *more: Any) -> Any:
    """A query for the signals of these last days: any `more` columns, and then a `Signal`'s."""
    S = SignalRow
    query = S.select(*more, *(getattr(S, name) for name in Signal._fields))
    return query.where(S.day >= _first_of(store, days)).order_by(S.day.desc(), S.cases.desc(), S.topic)


def _present(store: Store) -> tuple[Counter[str], date]:
    """How many are in each room, and the day by which half of them had come."""
    rooms = dict(store.db.rows(P.select(P.room, fn.COUNT(1)).where(P.presence.in_(PRESENT)).group_by(P.room)))
    among = Counter(rooms | {"": sum(rooms.values())})
    rows = store.db.rows(W.select(W.steps, W.since).where(W.presence.in_(PRESENT)))
    arrivals = [(orjson.loads(steps) or [[since]])[-1][0] for steps, since in rows]
    return among, store.local(sorted(arrivals)[(len(arrivals) - 1) // 2] if arrivals else None).date()


def status(store: Store) -> dict[str, Any]:
    found = heard(store) if store.is_hq else [(store.refuge, each) for each in raised(store)]
    return {"signals": [{"refuge": refuge, **signal._asdict()} for refuge, signal in found]}
