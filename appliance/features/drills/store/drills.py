"""Drills. Their plans and reports are the box's own; what people do in one goes to a `stage`."""

import json
from dataclasses import dataclass
from typing import Any

import peewee

from appliance.domain.problems import Conflict
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.engine.shapes import Shape


class DrillRow(Model):
    id = peewee.TextField(primary_key=True)
    started = Instant()
    stopped = Instant(null=True)
    cause = peewee.TextField()
    # These three are JSON, and name no evacuee.
    plan = peewee.TextField()
    progress = peewee.TextField()
    report = peewee.TextField()

    class Meta:
        table_name = "drill"


class Response(Model):
    """A filled questionnaire."""

    token = peewee.TextField(primary_key=True)
    drill = peewee.TextField(index=True)
    kind = peewee.TextField()
    scores = peewee.TextField()
    comment = peewee.TextField()

    class Meta:
        table_name = "drill_response"


class Paper(Model):
    """What the committee writes: a run-down, a task, a risk assessment or a layer of the map, as JSON."""

    key = peewee.TextField(primary_key=True)
    content = peewee.TextField()

    class Meta:
        table_name = "drill_paper"


SCHEMA = Schema("drills", local=[DrillRow, Response, Paper], in_drill=InDrill.SHARED)


@dataclass
class Drill:
    id: str
    started: int
    stopped: int | None
    cause: str
    plan: dict[str, Any]
    progress: dict[str, Any]
    report: dict[str, Any]


_DRILLS = Shape(Drill, DrillRow, plan=json.loads, progress=json.loads, report=json.loads)


def listed(store: Store, *where: Any, most: int = 100) -> list[Drill]:
    """Drills, newest first. The conditions are on `DrillRow`."""
    query = _DRILLS.select(*where).order_by(DrillRow.started.desc(), DrillRow.id)
    return _DRILLS.read(store.db, query.limit(most))


def reported(store: Store, *where: Any, most: int = 100) -> list[Drill]:
    return listed(store, DrillRow.report != "{}", *where, most=most)


def require(store: Store, drill: str) -> Drill:
    if not (found := listed(store, DrillRow.id == drill)):
        raise Conflict("There is no such drill.")
    return found[0]


def save(store: Store, drill: Drill) -> None:
    row = vars(drill) | {name: json.dumps(getattr(drill, name)) for name in ("plan", "progress", "report")}
    with store.transaction():
        store.db.delete(DrillRow, id=drill.id)
        store.db.insert(DrillRow, **row)


def papers(store: Store, kind: str) -> dict[str, Any]:
    query = Paper.select().where(Paper.key > f"{kind}:", Paper.key < f"{kind};").order_by(Paper.key)
    return {key.partition(":")[2]: json.loads(content) for key, content in store.db.rows(query)}


def file(store: Store, kind: str, name: str, content: object) -> None:
    """Store one of the committee's papers, or with no content remove it."""
    with store.transaction():
        store.db.delete(Paper, key=f"{kind}:{name}")
        if content is not None:
            store.db.insert(Paper, key=f"{kind}:{name}", content=json.dumps(content))
