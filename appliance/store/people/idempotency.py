"""Keys that make a repeated request add nobody a second time."""

import hashlib
from collections.abc import Callable

import peewee

from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Schema
from appliance.store.engine.statements import Statement, slot


class Once(Model):
    digest = peewee.TextField(primary_key=True)
    person = peewee.TextField()


# Not among the personal tables: a retry that comes after an erasure must not bring the person back.
SCHEMA = Schema("once", local=[Once])

_DONE = Statement(Once.select(Once.person).where(Once.digest == slot("digest")))


def once(store: Store, actor: str, key: str, add: Callable[[], str]) -> str:
    """The id that `add` gave the first time this actor used this key. With no key, it always runs."""
    digest = hashlib.sha256(f"{actor}\n{key}".encode(errors="replace")).hexdigest()[:32]
    with store.transaction():
        person: str | None = store.db.value(_DONE, digest=digest) if key else None
        if person is None:
            person = add()
            if key:
                store.db.insert(Once, digest=digest, person=person)
    return person
