"""Opening a backup. Its local tables become a small store of their own, and its entries stay in the file."""

import json
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any

from appliance.domain.problems import N_, Unavailable
from appliance.formats import backup_records as records
from appliance.formats.backup_records import Record
from appliance.formats.backups import Label, Reader, Unreadable, damaged
from appliance.formats.entries import Entry
from appliance.runtime.clock import Clock
from appliance.runtime.settings import Settings, database
from appliance.store import Store
from appliance.store.backups import contents, dumping
from appliance.store.backups.contents import quoted
from appliance.store.box import disk
from appliance.store.engine import arrears, schema
from appliance.store.engine.database import Damaged, Database
from appliance.store.engine.forks.identity import FORMER, WROTE
from appliance.store.engine.journal import Journal
from appliance.store.engine.store import CORE, FILE

Entries = Callable[[], Iterable[Entry]]

_WHOLE_FILE = "whole.db"


class PartlyWhole(Unreadable):
    """The backup is damaged, but holds an earlier state whole."""

    def __init__(self, label: Label) -> None:
        super().__init__(
            N_("This backup is damaged or cut short. It is whole up to %(time)s. People by then: %(count)s."),
            time=label.when(),
            count=label.people,
        )


class Unpacked:
    def __init__(self, label: Label, store: Store, entries: Entries | None = None) -> None:
        """With `entries`, `store` has only the local tables."""
        self.label, self.local, self.entries = label, store, entries or store.journal.entries

    @cached_property
    def store(self) -> Store:
        """The backup with its roster worked out, which takes as long as a restore."""
        self.local.receive(self.entries())
        return self.local

    def __iter__(self) -> Iterator[Any]:
        return iter((self.label, self.store))


def checked(file: IO[bytes], partly: bool = False) -> Reader:
    """A damaged backup is refused, unless `partly` accepts what comes before the damage."""
    if (reader := Reader(file)).fall_back() and not partly:
        raise PartlyWhole(reader.label)
    return reader


@contextmanager
def unpacked(file: IO[bytes], key: str, folder: Path, partly: bool = False) -> Iterator[Unpacked]:
    """The backup, checked from end to end. `folder` lends the room."""
    reader = checked(file, partly)
    secret, sizes = reader.unlock(key), reader.label.files
    if FILE not in sizes or not all(map(contents.is_kept, sizes)):
        raise _not_a_backup()
    if disk.space(folder).free < 2 * sum(sizes.values()):
        raise Unavailable("There is not enough room on the disk to restore this backup.")
    with contents.scratch(folder, sum(sizes.values())) as work, ExitStack() as stack:
        try:
            local, entries = (_sectioned if reader.is_sectioned else _first_format)(
                reader, secret, work, stack
            )
            owed = _build(work, local)
            # The backup is in its own file, wherever the store that it was taken from was kept.
            Settings(work).update({database.URL.key: ""})
            backup = Unpacked(reader.label, stack.enter_context(Store(work, Clock())), entries)
            _note_written(backup)
        except Damaged:
            raise damaged() from None
        yield _caught_up(backup, owed) if owed else backup


def _sectioned(reader: Reader, secret: bytes | None, *_: object) -> tuple[Iterable[Record], Entries]:
    local = records.held_by(reader, secret, records.FILES, records.TABLE, records.ROWS, records.GONE)
    return local, partial(_entries, reader, secret)


def _first_format(
    reader: Reader, secret: bytes | None, work: Path, stack: ExitStack
) -> tuple[Iterable[Record], Entries]:
    """It holds the whole database. That is only read, since bringing it up to date would rebuild it."""
    for name, piece in reader.pieces(secret):
        (path := work / (_WHOLE_FILE if name == FILE else name)).parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as out:
            out.write(piece)
    db = stack.enter_context(closing(Database(work / _WHOLE_FILE)))
    return dumping.local_tables(db), Journal(db).entries


def _entries(reader: Reader, secret: bytes | None) -> Iterator[Entry]:
    counts = Counter[str]()
    for record in records.held_by(reader, secret, records.ENTRIES):
        try:
            batch = list(map(Entry._make, zip(*record.values, strict=True)))
            counts.update(record.values[0])
        except (TypeError, ValueError, IndexError):
            raise damaged() from None
        yield from batch
    if counts != Counter(reader.label.entries):
        raise damaged()


def _build(work: Path, local: Iterable[Record]) -> Any:
    """Make the store's file and its small files. Gives what was owed to features that had not loaded."""
    small: dict[str, bytes] = {}
    with closing(sqlite3.connect(work / FILE)) as db:
        db.executescript("PRAGMA journal_mode = off; PRAGMA synchronous = off; BEGIN")
        try:
            for record in local:
                if record.kind == records.FILES:
                    small = dict(record.values)
                else:
                    _play(db, record)
            # Opening the store then makes whatever else these need, such as a search index.
            current = ((each.name, each.version) for each in (CORE, *schema.declared()))
            db.executemany("DELETE FROM version WHERE name = ? AND version = ?", current)
            owed = db.execute("DELETE FROM fact WHERE name = ? RETURNING value", [arrears.FACT]).fetchall()
            db.commit()
            _put_files(work, small)
            return json.loads(owed[0][0]) if owed else None
        except (sqlite3.Error, TypeError, ValueError, AttributeError, OverflowError) as error:
            if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_FULL", "SQLITE_IOERR")):
                raise Unavailable("There is not enough room on the disk to restore this backup.") from None
            raise damaged() from None


def _play(db: sqlite3.Connection, record: Record) -> None:
    if record.kind == records.TABLE:
        _make_table(db, *record.values)
        return
    name, columns, rows = record.values
    places = ", ".join("?" * len(columns))
    if record.kind == records.GONE:
        db.executemany(f"DELETE FROM {quoted(name)} WHERE ({quoted(*columns)}) = ({places})", rows)
    else:
        db.executemany(f"INSERT OR REPLACE INTO {quoted(name)} ({quoted(*columns)}) VALUES ({places})", rows)


def _make_table(db: sqlite3.Connection, name: str, statements: list[str]) -> None:
    """The SQL comes from a file, so it may make a table or an index, and run no query."""
    db.execute(f"DROP TABLE IF EXISTS {quoted(name)}")
    db.set_authorizer(lambda action, *_: sqlite3.SQLITE_DENY * (action == sqlite3.SQLITE_SELECT))
    for statement in statements:
        if not statement.startswith(("CREATE TABLE ", "CREATE INDEX ", "CREATE UNIQUE INDEX ")):
            raise _not_a_backup()
        db.execute(statement)
    db.set_authorizer(None)


def _put_files(work: Path, small: dict[str, bytes]) -> None:
    for name, data in small.items():
        if name == FILE or not contents.is_kept(name):
            raise _not_a_backup()
        (work / name).parent.mkdir(parents=True, exist_ok=True)
        (work / name).write_bytes(data)


def _note_written(backup: Unpacked) -> None:
    """The copy took a new id while it had no entries, so it could not tell how far the old box wrote."""
    if former := backup.local.fact(FORMER):
        written = {former[-1]: backup.label.entries.get(former[-1], 0)}
        backup.local.set_fact(WROTE, (backup.local.fact(WROTE) or {}) | written)


def _caught_up(backup: Unpacked, owed: Any) -> Unpacked:
    """A feature that had not loaded may still hold erased people. Removing them takes the whole journal."""
    backup.store.set_fact(arrears.FACT, owed)
    backup.store.catch_up()
    return Unpacked(backup.label, backup.store)


def _not_a_backup() -> Unreadable:
    return Unreadable(N_("This file is not a backup."))
