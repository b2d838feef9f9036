"""Who looked at personal data, or took it out. The log names people by id only."""

import logging
import threading
from typing import NamedTuple

import peewee

from appliance.domain.problems import N_, Problem
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.engine.shapes import Shape

VIEWED = N_("Viewed a person")
LISTED = N_("Viewed a list of people")
ENQUIRED = N_("Answered a safety enquiry")
PRINTED = N_("Printed a list")
EXPORTED = N_("Exported the roster")
IMPORTED = N_("Imported a roster")
ERASED = N_("Erased data")
GAVE_CODE = N_("Gave out a private code")

log = logging.getLogger(__name__)


class Access(Model):
    id = peewee.AutoField()
    time = Instant()
    actor = peewee.TextField()
    action = peewee.TextField()
    detail = peewee.TextField()


SCHEMA = Schema("audit", local=[Access], in_drill=InDrill.SHARED)


class Line(NamedTuple):
    time: int
    actor: str
    action: str
    detail: str


_LINES = Shape(Line, Access)


def note(store: Store, actor: str, action: str, detail: str = "") -> None:
    with store.transaction():
        store.db.insert(Access, time=store.now(), actor=actor, action=action, detail=detail)


def recent(store: Store, skip: int, most: int) -> list[Line]:
    return _LINES.read(store.db, _LINES.select().order_by(Access.id.desc()).offset(skip).limit(most))


class Views:
    """Views are written in batches, so that reading a page neither waits for the card nor wears it."""

    def __init__(self, store: Store, seconds: float = 30) -> None:
        self._store, self._seconds = store, seconds
        self._waiting: dict[tuple[str, str, str], int] = {}
        self._lock = threading.Lock()
        self._timer: threading.Timer | None = None
        store.before_closing.append(self.flush)

    def note(self, actor: str, action: str, detail: str = "") -> None:
        with self._lock:
            self._waiting.setdefault((actor, action, detail), self._store.now())
            if self._timer is None:
                self._timer = threading.Timer(self._seconds, self._flush_and_close)
                self._timer.daemon = True
                self._timer.start()

    def flush(self) -> None:
        with self._lock:
            batch, self._waiting = self._waiting, {}
            if self._timer:
                self._timer.cancel()
            self._timer = None
        try:
            if batch:
                with self._store.transaction():
                    for (actor, action, detail), time in batch.items():
                        self._store.db.insert(Access, time=time, actor=actor, action=action, detail=detail)
        except Problem as problem:
            log.warning("Views will be logged later: %s", problem)
            with self._lock:
                self._waiting |= batch

    def _flush_and_close(self) -> None:
        self.flush()
        self._store.db.close()
