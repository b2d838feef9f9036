"""Who looked at personal data, or took it out. The log names people by id only."""

import logging
import secrets
import threading
from typing import NamedTuple

import peewee

from appliance.domain.problems import N_, Unavailable
from appliance.store import Store
from appliance.store.box import unsaved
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


def note_reading(store: Store, actor: str, action: str, detail: str = "") -> None:
    """As `note`, for an act that changes nothing. A failing disk is when the roster most needs to get out."""
    _note_now_or_later(store, [Line(store.now(), actor, action, detail)])


def _note_now_or_later(store: Store, lines: list[Line]) -> None:
    try:
        _write(store, "", lines)
    except Unavailable:
        try:
            unsaved.keep(store, UNSAVED, f"{lines[0].time}-{secrets.token_hex(4)}", lines)
        except Unavailable as problem:
            log.warning("%s lines are missing from the access log: %s", len(lines), problem)


def _write(store: Store, _: str, lines: list[Line]) -> None:
    with store.transaction():
        for line in lines:
            store.db.insert(Access, **Line(*line)._asdict())


UNSAVED = unsaved.Kind("access-log", _write, most=10_000)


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
        if batch:
            _note_now_or_later(self._store, [Line(time, *what) for what, time in batch.items()])

    def _flush_and_close(self) -> None:
        self.flush()
        self._store.db.close()
