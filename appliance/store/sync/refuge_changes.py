"""Which refuges there is news of, so that each web process reads only those again."""

import peewee
from peewee import fn

from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Schema
from appliance.store.engine.statements import Statement, slot


class BoardChange(Model):
    refuge = peewee.TextField(primary_key=True)
    number = peewee.BigIntegerField(index=True)


SCHEMA = Schema("board_changes", local=[BoardChange], fleeting=True)

_LAST = Statement(BoardChange.select(fn.MAX(BoardChange.number)))
_SINCE = Statement(BoardChange.select().where(BoardChange.number > slot("number")))


def note(store: Store, *refuges: str) -> None:
    """Call it in the transaction that makes the change."""
    number = last(store) + 1
    for code in set(refuges):
        store.db.delete(BoardChange, refuge=code)
        store.db.insert(BoardChange, refuge=code, number=number)


def last(store: Store) -> int:
    return store.db.value(_LAST) or 0


def since(store: Store, number: int) -> dict[str, int]:
    return dict(store.db.rows(_SINCE, number=number))
