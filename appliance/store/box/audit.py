"""Who looked at personal data, or took it out. The log names people only by id, or by its mask."""

import logging
import secrets
import threading
from typing import NamedTuple

import peewee

from appliance.domain.problems import N_, Unavailable
from appliance.store import Store
from appliance.store.box import unsaved
from appliance.store.engine import masks
from appliance.store.engine.database import Database, Instant, Model
from appliance.store.engine.journal import Journal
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


def _masked(db: Database, action: str, detail: str) -> str:
    """The log outlasts an erasure, and an imported id must not."""
    is_an_id = action in (PRINTED, GAVE_CODE) and Journal(db).count_about([detail, masks.of(detail)])
    return (
        " ".join(map(masks.of, detail.split()))
        if action in (VIEWED, ENQUIRED, ERASED) or is_an_id
        else detail
    )


def _mask_ids(db: Database) -> None:
    for number, action, detail in db.rows(Access.select(Access.id, Access.action, Access.detail)):
        if (masked := _masked(db, action, detail)) != detail:
            db.run(Access.update(detail=masked).where(Access.id == number))


SCHEMA = Schema("audit", local=[Access], migrations=[_mask_ids], in_drill=InDrill.SHARED)


class Line(NamedTuple):
    time: int
    actor: str
    action: str
    detail: str


_LINES = Shape(Line, Access)


def note(store: Store, actor: str, action: str, detail: str = "") -> None:
    _write(store, "", [Line(store.now(), actor, action, detail)])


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
        for time, actor, action, detail in lines:
            store.db.insert(
                Access, time=time, actor=actor, action=action, detail=_masked(store.db, action, detail)
            )


UNSAVED = unsaved.Kind("access-log", _write, most=10_000)


def recent(store: Store, skip: int, most: int) -> list[Line]:
    """The ids of those who are still here are shown plainly."""
    lines = _LINES.read(store.db, _LINES.select().order_by(Access.id.desc()).offset(skip).limit(most))
    words = (word for line in lines for word in line.detail.split(" ") if not masks.is_imported(word))
    plain = masks.other_forms(store.db, words)
    return [line._replace(detail=" ".join(plain.get(w, w) for w in line.detail.split(" "))) for line in lines]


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
