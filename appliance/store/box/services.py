"""The last reported state of each service."""

import json
from typing import NamedTuple

import peewee

from appliance.domain.problems import Problem
from appliance.runtime import doorbell, supervisor
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import Schema


class ServiceRow(Model):
    name = peewee.TextField(primary_key=True)
    state = peewee.TextField()
    since = Instant()
    # Kept unworded, so that each reader gets it in their language.
    message = peewee.TextField()
    values = peewee.TextField()

    class Meta:
        table_name = "service"


SCHEMA = Schema("services", local=[ServiceRow])


class State(NamedTuple):
    state: str
    since: int
    problem: Problem | None


def report(store: Store, name: str, state: str, problem: Problem | None = None) -> None:
    message, values = (problem.message, problem.values) if problem else ("", {})
    with store.transaction():
        store.db.delete(ServiceRow, name=name)
        row = {"name": name, "state": state, "since": store.now(), "message": message}
        store.db.insert(ServiceRow, **row, values=json.dumps(values, default=str))


def forget(store: Store, name: str) -> None:
    with store.transaction():
        store.db.delete(ServiceRow, name=name)


def states(store: Store) -> dict[str, State]:
    """A service whose process has died is `stopped`, whatever it last said."""
    return {
        name: State(state, since, Problem(message, **json.loads(values)) if message else None)
        if doorbell.is_running(store.folder, name)
        else State(supervisor.STOPPED, since, None)
        for name, state, since, message, values in store.db.rows(
            ServiceRow.select().order_by(ServiceRow.name)
        )
    }
