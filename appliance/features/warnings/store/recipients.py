"""The people whom this box's warnings are sent to, in groups. They outlast any one disaster."""

import json
import secrets
from collections.abc import Collection
from typing import Any, NamedTuple

import peewee

from appliance.domain.problems import Conflict
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Schema
from appliance.store.engine.shapes import Shape

PIN_DIGITS = 6


class RecipientRow(Model):
    # Random, so that the record of who heard never comes to name somebody else.
    id = peewee.TextField(primary_key=True)
    name = peewee.TextField()
    language = peewee.TextField()
    phone = peewee.TextField()
    email = peewee.TextField()
    # What the phone menu dials.
    sip = peewee.TextField()
    pin = peewee.TextField(unique=True)
    # JSON.
    groups = peewee.TextField()

    class Meta:
        table_name = "recipient"


SCHEMA = Schema("recipients", local=[RecipientRow])

R = RecipientRow


class Recipient(NamedTuple):
    id: str
    name: str
    language: str
    phone: str
    email: str
    sip: str
    pin: str
    groups: list[str]


_RECIPIENTS = Shape(Recipient, RecipientRow, groups=json.loads)


def listed(store: Store, *where: Any) -> list[Recipient]:
    return _RECIPIENTS.read(store.db, _RECIPIENTS.select(*where).order_by(R.name, R.id))


def find(store: Store, *where: Any) -> Recipient | None:
    return next(iter(listed(store, *where)), None)


def groups(store: Store) -> list[str]:
    return sorted({group for each in listed(store) for group in each.groups})


def members(store: Store, names: Collection[str]) -> list[Recipient]:
    return [each for each in listed(store) if set(each.groups) & set(names)]


def save(store: Store, known: str | None, name: str, groups: Collection[str], **values: str) -> str:
    """Add or change a recipient, and give the id. `values` may be `language`, `phone`, `email` and `sip`."""
    row = {"language": "en", "phone": "", "email": "", "sip": ""} | values
    with store.transaction():
        if find(store, R.name == name, R.id != (known or "")):
            raise Conflict("There is already one with this name.")
        earlier = find(store, R.id == (known or ""))
        made, pin = (earlier.id, earlier.pin) if earlier else (secrets.token_hex(6), _new_pin(store))
        store.db.delete(R, id=made)
        store.db.insert(R, id=made, name=name, pin=pin, groups=json.dumps(sorted(groups)), **row)
    return made


def remove(store: Store, known: str) -> None:
    with store.transaction():
        store.db.delete(R, id=known)


def _new_pin(store: Store) -> str:
    while find(store, R.pin == (pin := f"{secrets.randbelow(10**PIN_DIGITS):0{PIN_DIGITS}}")):
        pass
    return pin
