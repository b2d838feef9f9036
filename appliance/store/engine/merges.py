"""Records that turned out to be one person. Each keeps its entries, and they are read together."""

from collections.abc import Collection, Iterable

import peewee

from appliance.domain.events import Event, in_order
from appliance.domain.people import MERGED
from appliance.store.engine.database import Database, Model
from appliance.store.engine.journal import Journal
from appliance.store.engine.statements import Statement, slot


class Alias(Model):
    """One row for each record of a merged person, the one that was kept included."""

    id = peewee.TextField(primary_key=True)
    person = peewee.TextField(index=True)


_KEPT = Statement(Alias.select(Alias.person).where(Alias.id == slot("id")))
_MERGED = Statement(Alias.select(Alias.id).where(Alias.person == slot("person")))


def current_id(db: Database, person: str) -> str:
    return db.value(_KEPT, id=person) or person


def ids_of(db: Database, person: str) -> list[str]:
    kept = db.value(_KEPT, id=person)
    return db.column(_MERGED, person=kept) if kept else [person]


def gather(db: Database, journal: Journal, person: str) -> tuple[set[str], list[Event]]:
    """All of a person's ids and events, following merges that the aliases do not know of yet."""
    ids: set[str] = set()
    events: list[Event] = []
    waiting = [person]
    while waiting:
        for each in set(ids_of(db, waiting.pop())) - ids:
            ids.add(each)
            found = journal.about_person(each)
            events += found
            waiting += [into for _, into in links(found)]
    return ids, in_order(events)


def links(events: Iterable[Event]) -> list[tuple[str, str]]:
    merges = (event for event in events if event.kind == MERGED)
    return [(event.person, event.text("into")) for event in merges if event.person and event.text("into")]


def kept_id(ids: Collection[str], events: Iterable[Event]) -> str:
    """The one that the last merge kept, of events in order. Every box thus settles on the same."""
    return next((into for _, into in reversed(links(events)) if into in ids), min(ids))
