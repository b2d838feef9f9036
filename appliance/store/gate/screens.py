"""Gate screens. Each holds a key that opens the gate screen and nothing else, since it stands in public."""

import hashlib
import secrets
from typing import NamedTuple

import peewee

from appliance.domain.gate import Mode
from appliance.domain.problems import Conflict
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.engine.shapes import Shape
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


SCHEMA = Schema("screens", local=[ScreenRow], in_drill=InDrill.SHARED)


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
        """The doors that this screen shows. An empty list stands for all."""
        return (self.reader, self.door) if self.reader else ()


_S = ScreenRow
_SCREENS = Shape(Screen, ScreenRow)
_FIND = Statement(_SCREENS.select(_S.digest == slot("digest")))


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
    return _SCREENS.first(store.db, _FIND, digest=_digest(key))


def listed(store: Store) -> list[Screen]:
    return _SCREENS.read(store.db, _SCREENS.select().order_by(_S.id))


def remove(store: Store, screen: str) -> None:
    with store.transaction():
        store.db.delete(_S, id=screen)


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()
