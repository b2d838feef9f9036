"""The phones that have been through the captive portal. No row says whose a phone is."""

import hashlib

import peewee

from appliance.runtime.settings import site
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import Schema
from appliance.store.engine.statements import Statement, slot

MOST = 20_000


class PhoneRow(Model):
    mark = peewee.TextField(primary_key=True)
    since = Instant(index=True)
    finished = peewee.BooleanField()

    class Meta:
        table_name = "phone"


SCHEMA = Schema("phones", local=[PhoneRow], fleeting=True)

_ONE = Statement(PhoneRow.select(PhoneRow.since, PhoneRow.finished).where(PhoneRow.mark == slot("mark")))


def admit(store: Store, phone: str, finished: bool) -> None:
    mark = _mark(store, phone)
    if (row := store.db.row(_ONE, mark=mark)) and (row[1] or not finished):
        return
    with store.transaction():
        store.db.delete(PhoneRow, mark=mark)
        older = PhoneRow.select(PhoneRow.mark).order_by(PhoneRow.since.desc(), PhoneRow.mark).offset(MOST - 1)
        for each in store.db.column(older.limit(10)):
            store.db.delete(PhoneRow, mark=each)
        store.db.insert(PhoneRow, mark=mark, since=store.now(), finished=finished)


def is_admitted(store: Store, phone: str, after_seconds: int) -> bool:
    """Whether a phone is through the portal.

    A phone that has not finished must have been admitted at least this long ago.
    """
    row = store.db.row(_ONE, mark=_mark(store, phone))
    return row is not None and bool(row[1] or abs(store.now() - row[0]) >= after_seconds)


def _mark(store: Store, phone: str) -> str:
    """A phone from a drill, or from peacetime, meets the portal again on the night."""
    return hashlib.sha256(f"{store.operation} {store.settings[site.OPEN]} {phone}".encode()).hexdigest()[:16]
