"""Whom a message is about: so that erasure reaches it, and so that it never exposes a protected person."""

from collections.abc import Collection
from typing import NamedTuple

import peewee

from appliance.domain import names
from appliance.domain.events import Change
from appliance.domain.mentions import is_named
from appliance.domain.people import Person
from appliance.domain.problems import Conflict
from appliance.store import Store
from appliance.store.box import audit
from appliance.store.engine.blanking import PERSON_ERASED
from appliance.store.engine.database import Model
from appliance.store.engine.schema import PersonTable, Rows, Schema
from appliance.store.people import roster

PUBLIC = "(public)"


class ProtectedName(Model):
    person = peewee.TextField(primary_key=True)
    refuge = peewee.TextField()
    name = peewee.TextField()
    reading = peewee.TextField()


def _rows(person: Person) -> Rows:
    if person.details.get("disclosure") == "protected":
        yield {
            "refuge": person.whereabouts.refuge if person.whereabouts else person.refuge,
            "name": person.details.get("name", ""),
            "reading": person.details.get("reading", ""),
        }


SCHEMA = Schema("mentions", derived=[PersonTable(ProtectedName, _rows)])


class Guarded(NamedTuple):
    ids: Collection[str]
    names: Collection[str]

    def exposed_by(self, text: str, person: str = "") -> bool:
        return person in self.ids or any(is_named(name, text) for name in self.names)


def guarded(store: Store, refuge: str = "") -> Guarded:
    """Everyone who is protected. Headquarters has so many that it may ask for only one refuge's names."""
    rows, every = store.db.rows(ProtectedName.select()), not (refuge and store.is_hq)
    named = {name for _, at, *both in rows if every or at == refuge for name in both if name}
    return Guarded({row[0] for row in rows}, named)


def writer(store: Store, name: str = "") -> str:
    """The one person here of this name. Failing that, the next entry stands for its own writer."""
    found = roster.by(store, "name_key", names.key(name))
    return str(found[0]["id"]) if len(found) == 1 else store.next_id()


def erase(store: Store, actor: str, topic: str) -> None:
    """Erase a message that is on nobody's record, and so goes with nobody's erasure."""
    with store.transaction():
        own = [each for each in store.journal.about_topic(topic) if each.person == each.id]
        if not own or roster.get(store, own[0].id):
            raise gone()
        store.record(actor, Change(PERSON_ERASED, {}, own[0].id))
        audit.note(store, actor, audit.ERASED, own[0].id)


def gone() -> Conflict:
    return Conflict("It is no longer here. It may have been erased.")
