"""Erasing a person or a whole operation. The erasure is an entry, so it reaches every copy."""

import hashlib
from collections.abc import Callable
from typing import Any, NamedTuple

from appliance.domain import names
from appliance.domain.events import Change
from appliance.domain.fields import Values
from appliance.domain.people import ADDED
from appliance.runtime.hooks import Hook, Part
from appliance.store import Store
from appliance.store.box import audit, origins
from appliance.store.engine import blanking, merges
from appliance.store.engine.arrears import Owed, Trace
from appliance.store.engine.jobs import arriving
from appliance.store.engine.journal import EntryRow as E
from appliance.store.engine.store import JobKind
from appliance.store.people import intake

_AT_A_TIME = 5


class Linked(NamedTuple):
    """What a subject keeps about a person without their id, so that erasing by id would miss it."""

    # Each of them in a few words, for whoever is about to erase.
    listed: Callable[[Store, Values], list[str]]
    erase: Callable[[Store, Values], None]


LINKED: Hook[Linked] = Hook(Part.RECORDS)
# Once everyone has been erased from the real store, for what is kept outside it. It also takes the actor.
AFTER_EVERYONE: Hook[Callable[[Store, str], None]] = Hook(Part.RECORDS)


def erase_person(store: Store, actor: str, person: str) -> None:
    with store.transaction():
        values = intake.require(store, person)
        for each in LINKED.offered():
            each.erase(store, values)
        store.owe(Owed(erasure=True, traces=[_trace(values)]))
        ids = merges.ids_of(store.db, values["id"])
        store.record(actor, *(Change(blanking.PERSON_ERASED, {}, each) for each in ids))
        audit.note(store, actor, audit.ERASED, person)


def erase_operation(store: Store, actor: str, operation: str | None = None) -> None:
    """Erase all that was recorded in one operation, or with none named everyone, and begin a new one."""
    people = _refuges_people(store) if operation is None and store.is_hq else []
    steps: list[dict[str, list[str]]] = [
        *({"people": people[start : start + _AT_A_TIME]} for start in range(0, len(people), _AT_A_TIME)),
        {"operations": [operation] if operation else _own_operations(store)},
    ]
    store.jobs.run(JOB.name, {"actor": actor}, steps, light=arriving.is_short(store.journal))
    for follow in AFTER_EVERYONE.offered() if operation is None and not store.drill else ():
        follow(store, actor)


def linked(store: Store, person: Values) -> list[str]:
    return [line for each in LINKED.offered() for line in each.listed(store, person)]


def name_digest(key: str) -> str:
    """Stands for a `names.key` in a trace, so that the name itself is not kept."""
    return hashlib.sha256(key.encode()).hexdigest()[:16]


def _trace(person: Values) -> Trace:
    keys = (names.key(person[column]) for column in ("name", "reading") if column in person)
    known = {column: person[column] for column in ("sex", "birth_date", "age") if column in person}
    return known | {"names": [name_digest(key) for key in keys]}


def _own_operations(store: Store) -> list[str]:
    """There are several once a spare has taken over, since each box begins its own."""

    def of(entries: Any) -> set[str]:
        return set(store.db.column(E.select(E.operation).where(entries).distinct()))

    own = E.box.in_(origins.own_boxes(store))
    found = of(own) - of(~own) if store.is_hq else of(own | (E.kind == ADDED))
    return sorted((found | {store.operation}) - {""} - blanking.erased_operations(store.journal))


def _refuges_people(store: Store) -> list[str]:
    """They go one by one. Their whole operations would take in whoever registers before the news comes."""
    added = E.select(E.person).where(E.kind == ADDED, E.box.not_in(origins.own_boxes(store)))
    return sorted(filter(None, store.db.column(added.distinct())))


def _step(store: Store, about: Any, step: Any) -> None:
    actor = about["actor"]
    if "people" in step:
        store.record(actor, *(Change(blanking.PERSON_ERASED, {}, each) for each in step["people"]))
    else:
        bodies = ({"operation": each} for each in step["operations"])
        changes = (Change(blanking.OPERATION_ERASED, body, topic=blanking.TOPIC) for body in bodies)
        store.record(actor, *changes, operation="")
        audit.note(store, actor, audit.ERASED)


JOB = JobKind("erasure", _step)
