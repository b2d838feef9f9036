"""Gate screens. Each holds a key that opens the gate screen and nothing else, since it stands in public."""

import hashlib
import secrets
from typing import NamedTuple

import peewee

from appliance.domain.gate import Mode
from appliance.domain.problems import Conflict
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import Schema
from appliance.store.engine.statements import Statement, slot

MOST = 50


class ScreenRow(Model):
    id = peewee.AutoField()
    digest = peewee.TextField(unique=True)
    # The reader whose verdicts it shows. Empty for every door's.
    reader = peewee.TextField()
    # Which way its own scanner counts.
    mode = peewee.TextField()
    actor = peewee.TextField()
    time = Instant()

    class Meta:
        table_name = "screen"


SCHEMA = Schema("screens", local=[ScreenRow])


class Screen(NamedTuple):
    id: int
    reader: str
    mode: str
    actor: str
    time: int

    @property
    def door(self) -> str:
        return f"screen {self.id}"

    @property
    def doors(self) -> tuple[str, ...]:
        """Those that it shows; none stands for all."""
        return (self.reader, self.door) if self.reader else ()


_S = ScreenRow
_COLUMNS = [getattr(_S, name) for name in Screen._fields]
_FIND = Statement(_S.select(*_COLUMNS).where(_S.digest == slot("digest")))


def set_up(store: Store, actor: str, reader: str, mode: Mode, old_key: str = "") -> str:
    """Gives the new screen's key. A device that was a screen already gives up its old one."""
    key = secrets.token_hex(16)
    with store.transaction():
        store.db.delete(_S, digest=_digest(old_key))
        if len(listed(store)) >= MOST:
            raise Conflict("There can be at most %(most)s gate screens. Remove one first.", most=MOST)
        store.db.insert(_S, digest=_digest(key), reader=reader, mode=mode, actor=actor, time=store.now())
    return key


def find(store: Store, key: str) -> Screen | None:
    row = store.db.row(_FIND, digest=_digest(key))
    return Screen(*row) if row else None


def listed(store: Store) -> list[Screen]:
    return [Screen(*row) for row in store.db.rows(_S.select(*_COLUMNS).order_by(_S.id))]


def remove(store: Store, screen: str) -> None:
    with store.transaction():
        store.db.delete(_S, id=screen)


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()
