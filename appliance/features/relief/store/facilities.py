"""The floor, toilets and water that a refuge has."""

import json
from collections.abc import Mapping, Sequence

import peewee

from appliance.domain.events import Change, Event
from appliance.features.relief.rules.standards import FACILITIES
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Rows, Schema, TopicTable

SET = "facilities.set"


class Facilities(Model):
    topic = peewee.TextField(primary_key=True)
    figures = peewee.TextField()


def _rows(_: str, events: Sequence[Event]) -> Rows:
    said = {name: value for event in events if event.kind == SET for name, value in event.body.items()}
    known = {name: said[name] for name in FACILITIES if type(said.get(name)) is int and said[name] >= 0}
    yield {"figures": json.dumps(known)}


SCHEMA = Schema("facilities", derived=[TopicTable(Facilities, "facilities:", _rows)])


def topics_for(refuge: str) -> tuple[str]:
    return (_topic(refuge),)


def of(store: Store, refuge: str) -> dict[str, int]:
    """A refuge's figures, without those that nobody has given."""
    query = Facilities.select(Facilities.figures).where(Facilities.topic == _topic(refuge))
    return dict(json.loads(store.db.value(query) or "{}"))


def update(store: Store, actor: str, refuge: str, given: Mapping[str, int | None]) -> None:
    with store.transaction():
        known = of(store, refuge)
        if changed := {name: value for name, value in given.items() if value != known.get(name)}:
            store.record(actor, Change(SET, changed, topic=_topic(refuge)))


def _topic(refuge: str) -> str:
    return f"facilities:{refuge}:"
