"""The rooms of the refuge, and how full each is."""

from collections.abc import Sequence
from typing import NamedTuple

import peewee
from peewee import fn

from appliance.domain.events import Change, Event
from appliance.domain.presence import PRESENT
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Rows, Schema, TopicTable
from appliance.store.people.roster import PersonRow as P

SET, REMOVED = "room.set", "room.removed"


class RoomRow(Model):
    topic = peewee.TextField(primary_key=True)
    refuge = peewee.TextField()
    name = peewee.TextField()
    capacity = peewee.BigIntegerField()

    class Meta:
        table_name = "room"


def _rows(key: str, events: Sequence[Event]) -> Rows:
    known = [event for event in events if event.kind in (SET, REMOVED)]
    if known and known[-1].kind == SET:
        refuge, _, name = key.partition(":")
        yield {"refuge": refuge, "name": name, "capacity": known[-1].number("capacity")}


SCHEMA = Schema("rooms", derived=[TopicTable(RoomRow, "room:", _rows)])


class Room(NamedTuple):
    name: str
    people: int
    # None for a room that people were put in but that nobody has set up.
    capacity: int | None


def set_room(store: Store, actor: str, name: str, capacity: int) -> None:
    _record(store, actor, name, SET, {"capacity": capacity})


def remove(store: Store, actor: str, name: str) -> None:
    _record(store, actor, name, REMOVED, {})


def capacities(store: Store) -> dict[str, int]:
    query = RoomRow.select(RoomRow.name, RoomRow.capacity).where(RoomRow.refuge == store.refuge)
    return dict(store.db.rows(query.order_by(RoomRow.name)))


def occupancy(store: Store) -> list[Room]:
    """How full each room is. Someone who has stepped out keeps their place."""
    query = P.select(P.room, fn.COUNT(P.id)).where(P.room != "", P.presence.in_(PRESENT)).group_by(P.room)
    counts, known = dict(store.db.rows(query)), capacities(store)
    return [Room(name, counts.get(name, 0), known.get(name)) for name in sorted(counts.keys() | known.keys())]


def _record(store: Store, actor: str, name: str, kind: str, body: dict[str, int]) -> None:
    # The building outlasts any one disaster.
    store.record(actor, Change(kind, body, topic=f"room:{store.refuge}:{name}"), operation="")
