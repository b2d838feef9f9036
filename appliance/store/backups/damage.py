"""Starting on a damaged store: set it aside, begin a new one, and offer the last backup."""

import json
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from itertools import count
from pathlib import Path
from typing import Any

from appliance.domain.problems import Conflict, Problem
from appliance.formats import entries
from appliance.formats.backups import Label
from appliance.formats.entries import Entry
from appliance.runtime import doorbell, files
from appliance.runtime.clock import Clock
from appliance.runtime.settings import Settings, database
from appliance.store import Store
from appliance.store.backups import contents, damage_notice, lacking, readings, restoring, shelf
from appliance.store.backups.damage_notice import (
    FACT,
    Damage,
    is_emptied,
    is_pending,
    notice,
)
from appliance.store.backups.shelf import Backup, Shelf
from appliance.store.box import accounts, disk
from appliance.store.engine import veil
from appliance.store.engine.database import Damaged
from appliance.store.engine.store import FILE

FOLDER = "damaged"
# How often to try again, ever further on, past a part of the file that cannot be read.
_LEAPS = 24


def open_checked(
    folder: Path, clock: Clock | None = None, lazily: bool = False, meanwhile: Callable[[], object] = bool
) -> Store:
    """The first process to start on a folder checks it. Files are never moved from under a running one.

    The check reads the whole file, so it uses another core while `meanwhile` runs.
    """
    folder.mkdir(0o770, parents=True, exist_ok=True)
    with files.locked(folder):
        disk.keep_reserve(folder)
        Settings(folder).remember()
        if _in_use(folder) or Settings(folder)[database.URL]:
            return _compared(Store(folder, clock, lazily))
        last = Shelf(folder / shelf.FOLDER).newest()
        if not (_check(folder, meanwhile) if (folder / FILE).exists() else last):
            # SQLite's check passes a page whose text has changed.
            with suppress(Damaged, json.JSONDecodeError):
                return _compared(Store(folder, clock, lazily))
        aside = _set_aside(folder) if (folder / FILE).exists() else ""
        # A long job that was cut off belongs to the store that is gone.
        for path in (folder / veil.FOLDER).glob("*"):
            path.unlink()
        store = Store(folder, clock)
        with store.transaction():
            store.set_fact(FACT, Damage(aside)._asdict())
    return store


def on_offer(store: Store) -> Backup | None:
    """The newest whole state on the card that holds something the store lacks."""
    if found := shelf.own(store).beyond(store):
        return found
    # A box with nobody registered still has its accounts to get back, and a cut-off restore its tables.
    is_owed = is_pending(store) or store.fact(contents.RESTORING) is not None
    return readings.best(shelf.own(store).backups()) if is_owed else None


def restore_last(store: Store, admit: Callable[[Store], object] = bool) -> Label:
    """`admit` sees the backup's accounts first, and may raise."""
    if (backup := on_offer(store)) is None:
        raise Conflict("The box has no backup that would add anything.")
    with backup.path.open("rb") as file, restoring.unpacked(file, "", store.folder, partly=True) as old:
        admit(old.local)
        restoring.take_in(store, old)
    settle(store, old.label)
    return old.label


def recover_lost(store: Store) -> None:
    """Once the store has gone back in time, take in what its backups hold. Headquarters sends the rest.

    A restore from the card that was cut off, on a box that is in use, is finished too.
    """
    shelf.compare_all(store)
    has_gone_back, is_cut_off = damage_notice.lost(store) is not None, store.fact(contents.RESTORING)
    if (has_gone_back or (is_cut_off and accounts.has_manager(store))) and not is_pending(store):
        while on_offer(store):
            restore_last(store)


def on_stick(store: Store) -> Backup | None:
    """As `on_offer`, for the stick. The box cannot open that by itself."""
    return stick.beyond(store) if (stick := shelf.second(store)) else None


def restore_stick(store: Store, key: str) -> None:
    """Take in all that the stick's backups hold and the store lacks."""
    if on_stick(store) is None:
        raise Conflict("The box has no backup that would add anything.")
    while backup := on_stick(store):
        with backup.path.open("rb") as file, restoring.unpacked(file, key, store.folder, partly=True) as old:
            restoring.take_in(store, old)
    store.set_fact(lacking.ON_STICK, None)


def settle(store: Store, restored: Label | None) -> None:
    """Add what can still be read from the damaged file. It comes last, so that a backup's copy wins."""
    if found := notice(store):
        path = store.folder / found.aside / FILE
        rescued = restoring.receive(store, _readable(path)) if found.aside else 0
        settled = Damage(found.aside, False, restored.time if restored else None, found.rescued + rescued)
        store.set_fact(FACT, settled._asdict())


def _compared(store: Store) -> Store:
    shelf.compare_all(store)
    return store


def _in_use(folder: Path) -> bool:
    return any(doorbell.is_running(folder, path.name) for path in folder.glob("run/*") if path.is_fifo())


def _check(folder: Path, meanwhile: Callable[[], object]) -> bool:
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as pool:
        damaged = pool.submit(_is_damaged, folder)
        meanwhile()
        return damaged.result()


def _is_damaged(folder: Path) -> bool:
    if is_emptied(folder):
        return True
    try:
        with closing(_read_only(folder / FILE)) as db:
            return bool(db.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",))
    except UnicodeDecodeError:
        return True
    except sqlite3.DatabaseError as error:
        # A full or busy disk says nothing against the file.
        name = getattr(error, "sqlite_errorname", "SQLITE_CORRUPT")
        return name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")) or "file format" in str(error)


def _set_aside(folder: Path) -> str:
    name = next(name for n in count(1) if not (folder / (name := f"{FOLDER}/{n}")).exists())
    (folder / name).mkdir(0o770, parents=True)
    # The log goes first: left behind by a power cut, it would be lost to the next store.
    for path in sorted(folder.glob(f"{FILE}*"), reverse=True):
        path.rename(folder / name / path.name)
    return name


def _readable(path: Path) -> Iterator[Entry]:
    # With an empty file SQLite would delete the log beside it.
    if not path.exists() or not path.stat().st_size:
        return
    with suppress(sqlite3.DatabaseError, UnicodeDecodeError), closing(_read_only(path)) as db:
        # This lets SQLite read a file that is shorter than its header says.
        db.execute("PRAGMA writable_schema = ON")
        for row in _rows(db):
            with suppress(Problem):
                entries.verify(entry := Entry(*row))
                yield entry


def _rows(db: sqlite3.Connection) -> Iterator[list[Any]]:
    query = f"SELECT id, {', '.join(Entry._fields)} FROM entry WHERE id > ? ORDER BY id LIMIT 1"
    after, failures = 0, 0
    while failures < _LEAPS:
        try:
            if (row := db.execute(query, [after]).fetchone()) is None:
                return
        except sqlite3.DatabaseError:
            after, failures = after + int(1.6**failures), failures + 1
        else:
            after, failures = max(after + 1, row[0]), 0
            yield list(row[1:])


def _read_only(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)
