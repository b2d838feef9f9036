"""Pieces of sealed radio transfers, kept on the card so that a restart loses none."""

import peewee

from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import InDrill, Schema

# Four of the largest transfers, or some hundreds of usual ones.
MOST = 16_000


class Fragment(Model):
    id = peewee.AutoField()
    transfer = peewee.TextField(index=True)
    number = peewee.IntegerField()
    data = peewee.BlobField()
    person = peewee.TextField(null=True)


SCHEMA = Schema("fragments", personal=[Fragment], in_drill=InDrill.EMPTY, fleeting=True)


def keep(store: Store, transfer: bytes, number: int, data: bytes) -> None:
    with store.transaction():
        store.db.insert(Fragment, transfer=transfer.hex(), number=number, data=data)
        row = store.db.value(Fragment.select(peewee.fn.MAX(Fragment.id)))
        store.db.run(Fragment.delete().where(Fragment.id <= row - MOST))


def of(store: Store, transfer: bytes) -> dict[int, bytes]:
    query = Fragment.select(Fragment.number, Fragment.data).where(Fragment.transfer == transfer.hex())
    return dict(store.db.rows(query.order_by(Fragment.id)))


def drop(store: Store, transfer: bytes) -> None:
    with store.transaction():
        store.db.delete(Fragment, transfer=transfer.hex())
