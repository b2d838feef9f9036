"""People who offered a skill, and the tasks and shifts that they are given."""

from collections.abc import Sequence
from typing import NamedTuple

import peewee

from appliance.domain.events import Change
from appliance.domain.fields import Values
from appliance.domain.people import Person
from appliance.domain.problems import Conflict
from appliance.features.living.store import rounds
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import PersonTable, Rows, Schema
from appliance.store.engine.shapes import Shape
from appliance.store.engine.statements import Statement, among
from appliance.store.people import intake, mentions
from appliance.store.people.roster import PersonRow as P

GIVEN, DONE, CANCELLED = "task.given", "task.done", "task.cancelled"


class TaskRow(Model):
    person = peewee.TextField(index=True)
    id = peewee.TextField()
    text = peewee.TextField()
    # Both 0 for a task with no set time.
    starts = peewee.BigIntegerField()
    ends = peewee.BigIntegerField()
    given = peewee.BigIntegerField()
    done = peewee.BigIntegerField(null=True)

    class Meta:
        table_name = "task"
        primary_key = False


def _rows(person: Person) -> Rows:
    for given in (event for event in person.events if event.kind == GIVEN):
        ended = {
            event.kind: event.time
            for event in reversed(person.events)
            if event.kind in (DONE, CANCELLED) and event.text("of") == given.id
        }
        if DONE in ended or not ended:
            times = {name: max(0, min(given.number(name), 2**34)) for name in ("starts", "ends")}
            said = {"id": given.id, "text": given.text("text"), **times}
            yield said | {"given": given.time, "done": ended.get(DONE)}


SCHEMA = Schema("volunteers", derived=[PersonTable(TaskRow, _rows)])


class Task(NamedTuple):
    person: str
    id: str
    text: str
    starts: int
    ends: int
    given: int
    done: int | None


_TASKS = Shape(Task, TaskRow)
_OF = Statement(
    _TASKS.select().where(among(TaskRow.person, "people")).order_by(TaskRow.starts, TaskRow.given)
)


def offering(store: Store) -> list[Values]:
    """Those who are here and offered a skill, or who were given a task."""
    return rounds.present(store, P.row.contains('"skills":') | P.id.in_(TaskRow.select(TaskRow.person)))


def tasks(store: Store, people: Sequence[str]) -> list[Task]:
    return _TASKS.read(store.db, _OF, people=list(people))


def stranded(store: Store) -> list[Task]:
    """Tasks still open whose volunteer has left."""
    query = _TASKS.select().join(P, on=P.id == TaskRow.person)
    query = query.where(TaskRow.done.is_null(), P.presence == "left", P.refuge == store.refuge)
    return _TASKS.read(store.db, query)


def give(store: Store, actor: str, person: str, text: str, starts: int = 0, ends: int = 0) -> None:
    with store.transaction():
        person = intake.require(store, person)["id"]
        pending = [each for each in tasks(store, [person]) if each.done is None]
        if (text, starts, ends) in [(each.text, each.starts, each.ends) for each in pending]:
            return
        if any(each.starts < ends and starts < each.ends for each in pending):
            raise Conflict("They already have a shift at that time.")
        body = {"text": text} | ({"starts": starts, "ends": ends} if ends else {})
        store.record(actor, Change(GIVEN, body, person))


def end(store: Store, actor: str, people: Sequence[str], task: str, kind: str = DONE) -> None:
    """Mark a task as ended. It must be the task of one of these people."""
    with store.transaction():
        if (found := next((each for each in tasks(store, people) if each.id == task), None)) is None:
            raise mentions.gone()
        if found.done is None:
            store.record(actor, Change(kind, {"of": task}, found.person))
