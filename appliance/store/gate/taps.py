"""The gate's latest verdicts, for its screens, its buzzer and the staff. Moves are in the journal."""

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import peewee

from appliance.domain.gate import Verdict
from appliance.runtime import doorbell
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.engine.shapes import Shape
from appliance.store.engine.statements import Statement, slot

# The service that beeps.
SIGNALS = "gate-signals"
KEPT = 5000
# Seconds for which a verdict is news.
FRESH = 4


class TapRow(Model):
    id = peewee.AutoField()
    time = Instant()
    # By the monotonic clock, which all processes share.
    tick = peewee.DoubleField()
    door = peewee.TextField(index=True)
    verdict = peewee.TextField()
    person = peewee.TextField(null=True)
    # The key of the move that it made, if it made one.
    move = peewee.TextField()
    # Staff have yet to tick who came along.
    waiting = peewee.BooleanField()

    class Meta:
        table_name = "tap"


SCHEMA = Schema("taps", personal=[TapRow], in_drill=InDrill.EMPTY, fleeting=True)


class Tap(NamedTuple):
    time: int
    tick: float
    door: str
    verdict: Verdict
    person: str | None = None
    move: str = ""


_T = TapRow
_TAPS = Shape(Tap, TapRow, verdict=Verdict)
_PRUNE = Statement(_T.delete().where(_T.id <= _T.select(peewee.fn.MAX(_T.id) - KEPT)))


def add(store: Store, door: str, verdict: Verdict, person: str | None = None, move: str = "") -> Tap:
    """Call this in the transaction that makes the move, so that neither is seen without the other."""
    tap = Tap(store.now(), store.clock.monotonic(), door, verdict, person, move)
    with store.transaction():
        store.db.insert(TapRow, **tap._asdict(), waiting=verdict is Verdict.HOUSEHOLD)
        store.db.run(_PRUNE)
        store.db.after_commit(partial(doorbell.ring, store.folder, SIGNALS))
    return tap


def recent(store: Store, most: int) -> list[Tap]:
    return _TAPS.read(store.db, _newest_first().limit(most))


def last(store: Store, doors: Sequence[str] = ()) -> Tap | None:
    """The latest tap at any of these doors, or with none given at any door."""
    return _TAPS.first(store.db, _last_at(len(doors)), **{f"door{n}": door for n, door in enumerate(doors)})


def news(store: Store, doors: Sequence[str] = ()) -> Tap | None:
    """The verdict to show now. A tap that could not be stored is news at every door."""
    now = store.clock.monotonic()
    fresh = [tap for tap in (_unsaved(store), last(store, doors)) if tap and 0 <= now - tap.tick < FRESH]
    return max(fresh, key=lambda tap: tap.tick, default=None)


def waiting(store: Store) -> list[Tap]:
    return _TAPS.read(store.db, _newest_first().where(_T.waiting))


def settle(store: Store, people: Sequence[str]) -> None:
    store.db.run(_T.update(waiting=False).where(_T.waiting, _T.person.in_(people)))


def prepare_for_failure(store: Store) -> None:
    """Make the marker while there is still room on the disk."""
    with suppress(OSError):
        _marker(store).parent.mkdir(exist_ok=True)
        _marker(store).touch(0o660)


def note_unsaved(store: Store) -> None:
    """The store cannot carry this news. An empty file's time can, even on a full disk."""
    prepare_for_failure(store)
    with suppress(OSError):
        os.utime(_marker(store), ns=(0, int(store.clock.monotonic() * 1e9)))
    doorbell.ring(store.folder, SIGNALS)


def _unsaved(store: Store) -> Tap | None:
    try:
        return Tap(store.now(), _marker(store).stat().st_mtime_ns / 1e9, "", Verdict.UNSAVED)
    except OSError:
        return None


def _marker(store: Store) -> Path:
    return store.folder / "run" / "unsaved-tap"


def _newest_first() -> Any:
    return _TAPS.select().order_by(_T.id.desc())


@cache
def _last_at(doors: int) -> Statement:
    query = _newest_first().limit(1)
    return Statement(query.where(_T.door.in_([slot(f"door{n}") for n in range(doors)])) if doors else query)
