"""The movement log, who has been out long, and occupancy over time."""

from collections.abc import Sequence
from itertools import chain, tee
from typing import Any, NamedTuple

import orjson
import peewee
from peewee import fn

from appliance.domain import occupancy, presence
from appliance.domain.fields import Values
from appliance.domain.people import Person
from appliance.domain.presence import EXPECTED, INSIDE, OUTSIDE, PRESENT, Move
from appliance.runtime.settings import gate as settings
from appliance.store import Store
from appliance.store.engine.database import Database, Model
from appliance.store.engine.journal import EntryRow
from appliance.store.engine.schema import PersonTable, Rows, Schema, only_new_indexes
from appliance.store.engine.statements import Statement, slot
from appliance.store.people import roster
from appliance.store.people.roster import PersonRow as P

PAGE = 50


class Whereabouts(Model):
    """One row for a person, not one for each move: a tap rewrites all of a person's rows."""

    person = peewee.TextField(primary_key=True)
    presence = peewee.TextField()
    since = peewee.BigIntegerField()
    last_move = peewee.TextField()
    # What that move said, which for someone known at two refuges need not be where they are.
    moved_to = peewee.TextField()
    sleeps_here = peewee.BooleanField()
    # `occupancy.steps`, as JSON.
    steps = peewee.TextField()


def _rows(person: Person) -> Rows:
    if person.moves:
        yield _row(person, occupancy.steps(person.moves))


def _row(person: Person, steps: list[occupancy.Step]) -> dict[str, Any]:
    return {
        "presence": person.presence,
        "since": person.moves[-1].event.time,
        "last_move": person.moves[-1].key,
        "moved_to": person.moves[-1].presence,
        "sleeps_here": presence.on_arrival(person.details.get("stay")) == INSIDE,
        "steps": orjson.dumps(steps).decode(),
    }


def _follow_move(db: Database, person: Person) -> bool:
    (move,), (since, was, earlier) = person.moves, db.row(_BEFORE, person=person.id) or (0, EXPECTED, "[]")
    if move.event.time < since:
        return False
    steps = occupancy.compact([occupancy.step(move.event.time, was, move.presence), *orjson.loads(earlier)])
    db.delete(W, person=person.id)
    db.insert(W, person=person.id, **_row(person, steps))
    return True


SCHEMA = Schema(
    "presence",
    derived=[PersonTable(Whereabouts, _rows, follow_move=_follow_move)],
    migrations=[only_new_indexes],
)
W = Whereabouts
_LAST_MOVE = Statement(W.select(W.last_move).where(W.person == slot("person")))
_BEFORE = Statement(W.select(W.since, W.moved_to, W.steps).where(W.person == slot("person")))


class Line(NamedTuple):
    move: Move
    person: Values
    undone: bool
    can_undo: bool


class Since(NamedTuple):
    person: Values
    time: int


def log(store: Store, page: int = 1) -> tuple[list[Line], bool]:
    """A page of moves, and whether there are more. Last stored comes first, whatever the clock did."""
    query = EntryRow.select(EntryRow.id, EntryRow.box, EntryRow.seq).where(EntryRow.kind == presence.MOVED)
    rows = store.db.rows(query.order_by(EntryRow.id.desc()).offset((page - 1) * PAGE).limit(PAGE + 1))
    order = {presence.move_key(box, seq): -arrival for arrival, box, seq in rows}
    moves = presence.recorded(store.journal.events(EntryRow.id.in_([row[0] for row in rows[:PAGE]])))
    lines = (_line(store, move) for move in sorted(moves, key=lambda move: order[move.key]))
    return [line for line in lines if line], len(rows) > PAGE


def last_move(store: Store, person: str) -> str:
    return store.db.value(_LAST_MOVE, person=person) or ""


def out_long(store: Store) -> list[Since]:
    """Longest first. Those who sleep in a car, a tent or at home are not expected back."""
    return _since(store, _out_long(store), W.since)


def count_out_long(store: Store) -> int:
    return int(store.db.value(W.select(fn.COUNT(W.person)).where(_out_long(store))))


def latest(store: Store, where: str, most: int | None = None) -> list[Since]:
    """The people who now have this presence, the last to move first."""
    return _since(store, W.presence == where, W.since.desc(), most)


def unnamed(store: Store, most: int) -> list[Since]:
    return _since(store, W.presence.in_(PRESENT) & (P.name_key == ""), W.since.desc(), most)


def history(store: Store, seconds: int, intervals: int) -> list[occupancy.Count]:
    return histories(store, [seconds], intervals)[0]


def histories(store: Store, spans: Sequence[int], intervals: int) -> list[list[occupancy.Count]]:
    """The counts over each of these numbers of seconds, from one reading of everyone's steps."""
    with store.db.snapshot():
        counts = dict(store.db.rows(W.select(W.presence, fn.COUNT(W.person)).group_by(W.presence)))
        now = occupancy.Count(store.now(), counts.get(INSIDE, 0), sum(counts.get(p, 0) for p in PRESENT))
        earliest = now.time - max(spans)
        rows = store.db.run(W.select(W.steps).where(W.since > earliest))
        steps = chain.from_iterable(occupancy.after(orjson.loads(packed), earliest) for (packed,) in rows)
        each = zip(spans, tee(steps, len(spans)), strict=True)
        return [occupancy.series(now, taken, seconds // intervals, intervals) for seconds, taken in each]


def _line(store: Store, move: Move) -> Line | None:
    if (person := roster.get(store, move.event.person or "")) is None:
        return None
    undos = store.journal.of_kinds([move.event.person or ""], [presence.UNDONE])
    is_last = last_move(store, person["id"]) == move.key
    return Line(move, person, move.key in presence.mistakes(undos), is_last)


def _out_long(store: Store) -> Any:
    before = store.now() - store.settings[settings.LONG_OUT] * 3600
    return (W.presence == OUTSIDE) & W.sleeps_here & (W.since <= before)


def _since(store: Store, condition: Any, order: Any, most: int | None = None) -> list[Since]:
    query = roster.select(W.since).join(W, on=W.person == P.id).where(condition)
    rows = store.db.rows(query.order_by(order, P.rank).limit(most))
    return [Since(person, row[-1]) for person, row in zip(roster.read(store, rows), rows, strict=True)]


def status(store: Store) -> dict[str, int]:
    return {"out_long": count_out_long(store)}
