"""Which services a box runs, and the last reported state of each."""

import json
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import peewee

from appliance.domain.problems import Problem, Unavailable
from appliance.formats import stored_problems
from appliance.runtime import doorbell, supervisor
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.supervisor import Service
from appliance.store import Store
from appliance.store.box import unsaved
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import InDrill, Schema

# Gives those that the settings ask for, by name. It should import a device's libraries only if it is wanted.
CONFIGURED: Hook[Callable[[Store], Mapping[str, Service]]] = Hook(Part.SERVICES)
# Those that serve the people in a drill. Any other stays on the real store, so cannot send a drill's data on.
FOLLOW_DRILLS: Hook[str] = Hook(Part.SERVICES)
# Work that would not be worth a process. It gives the seconds until it is due again.
BESIDE_THE_SITE: Hook[Callable[[Store], float]] = Hook(Part.SERVICES)


class ServiceRow(Model):
    name = peewee.TextField(primary_key=True)
    state = peewee.TextField()
    since = Instant()
    # Kept unworded, so that each reader gets it in their language.
    message = peewee.TextField()
    values = peewee.TextField()

    class Meta:
        table_name = "service"


SCHEMA = Schema("services", local=[ServiceRow], in_drill=InDrill.SHARED, fleeting=True)


class State(NamedTuple):
    state: str
    since: int
    problem: Problem | None


def report(store: Store, name: str, state: str, problem: Problem | None = None) -> None:
    message, values = stored_problems.parts(problem)
    said = [state, store.now(), message, json.dumps(values)]
    try:
        _save(store, name, said)
    except Unavailable:
        unsaved.keep(store, UNSAVED, name, said)
    else:
        unsaved.drop(store, UNSAVED, name)


def _save(store: Store, name: str, said: list[Any]) -> None:
    with store.transaction():
        store.db.delete(ServiceRow, name=name)
        row = dict(zip(("state", "since", "message", "values"), said, strict=True))
        store.db.insert(ServiceRow, name=name, **row)


UNSAVED = unsaved.Kind("services", _save)


def forget(store: Store, name: str) -> None:
    unsaved.drop(store, UNSAVED, name)
    with store.transaction():
        store.db.delete(ServiceRow, name=name)


def states(store: Store) -> dict[str, State]:
    """The state of each service. A service whose process has died is `stopped`, whatever it last said."""
    said = {name: rest for name, *rest in store.db.rows(ServiceRow.select())} | unsaved.kept(store, UNSAVED)
    return {
        name: State(state, since, stored_problems.from_parts(message, json.loads(values)))
        if doorbell.is_running(store.folder, name)
        else State(supervisor.STOPPED, since, None)
        for name, (state, since, message, values) in sorted(said.items())
    }
