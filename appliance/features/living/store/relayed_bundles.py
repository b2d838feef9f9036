"""Bundles that a neighbour sealed to headquarters. They ride in the journal, so any link takes them."""

from collections.abc import Sequence

import peewee
from peewee import fn

from appliance.domain.events import Change, Event
from appliance.formats.reports import digest
from appliance.store import Store
from appliance.store.engine.blanking import PERSON_ERASED
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Rows, Schema, TopicTable
from appliance.store.sync.hq_messages import LINK

KEPT = "lodged.kept"


class Lodged(Model):
    topic = peewee.TextField(index=True)
    sender = peewee.TextField()
    size = peewee.IntegerField()


def _bundle(event: Event) -> bytes:
    data = event.body.get("bundle") if event.kind == KEPT and event.person == event.id else None
    return data if isinstance(data, bytes) else b""


def _rows(key: str, events: Sequence[Event]) -> Rows:
    return ({"sender": each.text("from"), "size": len(_bundle(each))} for each in events if _bundle(each))


SCHEMA = Schema("lodged", derived=[TopicTable(Lodged, "lodged:", _rows)])


def keep(store: Store, sender: str, bundle: bytes) -> None:
    """Keep a neighbour's bundle. It belongs to no operation, so only headquarters' erasure removes it."""
    topic = f"lodged:{digest(bundle).hex()}"
    with store.transaction():
        if not store.journal.about_topic(topic):
            change = Change(KEPT, {"from": sender, "bundle": bundle}, store.next_id(), topic)
            store.record(LINK, change, operation="")


def held(store: Store) -> dict[str, tuple[int, int]]:
    """For each sender, how many bundles are held and how many bytes."""
    query = Lodged.select(Lodged.sender, fn.COUNT(1), fn.SUM(Lodged.size)).group_by(Lodged.sender)
    return {sender: (count, int(size)) for sender, count, size in store.db.rows(query)}


def collect(store: Store) -> list[bytes]:
    """At headquarters, take out the relayed bundles.

    The entries that carried them are erased everywhere, since no later erasure could see inside them.
    """
    topics = store.db.column(Lodged.select(Lodged.topic).distinct())
    found = [each for topic in topics for each in store.journal.about_topic(topic) if _bundle(each)]
    if found:
        store.record(LINK, *(Change(PERSON_ERASED, {}, each.id) for each in found), operation="")
    return list(map(_bundle, found))
