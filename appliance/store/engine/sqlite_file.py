"""Opening the SQLite file, even on a disk that is read-only or has no room at all.

To read a file that has a write-ahead log, SQLite first writes an index beside it. Where it cannot, the file
is opened *frozen*: read-only, with no index and no locks. That is sound only while nothing writes, so each
use of a frozen connection first looks whether anything has changed.
"""

import os
import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import Any

import peewee

# With less than this free, not even the index fits.
LEAST_ROOM = 64 * 1024
_UNWRITABLE = ("SQLITE_CANTOPEN", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_FULL")

# Closing a file drops every lock that this process has on it, and SQLite allows for that only in
# connections that take locks. So one that takes none stays open once others may have been made.
_never_closed: set[sqlite3.Connection] = set()


class _Frozen(sqlite3.Connection):
    as_of: object


def is_read_only(folder: Path) -> bool:
    return not os.access(folder, os.W_OK)


def is_full(folder: Path) -> bool:
    usage = os.statvfs(folder)
    return (usage.f_bavail if os.geteuid() else usage.f_bfree) * usage.f_frsize < LEAST_ROOM


class SqliteFile(peewee.SqliteDatabase):
    # Of peewee's.
    _state: Any
    _attached: dict[str, str]
    _has_opened = False

    def connection(self) -> Any:
        if type(known := self._state.conn) is sqlite3.Connection:
            return known
        if isinstance(known, _Frozen) and not known.in_transaction and known.as_of != self._condition():
            # A query may still be reading from it, so it is only let go of.
            self._state.reset()
        return super().connection()  # type: ignore[no-untyped-call]

    def cursor(self, *_: Any, **__: Any) -> Any:
        return self.connection().cursor()

    def _connect(self) -> Any:
        folder = Path(self.database).parent
        # SQLite may open it read-only by itself, but would then never write again.
        if not self._has_opened and is_read_only(folder):
            return self._frozen()
        try:
            connection = super()._connect()  # type: ignore[misc]
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname.startswith(_UNWRITABLE) and (is_full(folder) or is_read_only(folder)):
                return self._frozen()
            raise
        self._has_opened = True
        return connection

    def _close(self, connection: sqlite3.Connection) -> None:
        if connection not in _never_closed or getattr(connection, "as_of", None) == self._condition():
            _never_closed.discard(connection)
            connection.close()

    def _frozen(self) -> _Frozen:
        as_of, addresses = self._condition(), [_address(path) for path in self._paths()]
        connection = sqlite3.connect(addresses[0], uri=True, isolation_level=None, factory=_Frozen)
        connection.as_of = as_of
        if any("unix-none" in each for each in addresses):
            _never_closed.add(connection)
        # This keeps the log's index in memory.
        connection.execute("PRAGMA locking_mode = exclusive")
        for name, address in zip(self._attached, addresses[1:], strict=True):
            connection.execute(f'ATTACH ? AS "{name}"', [address])
        return connection

    def _paths(self) -> list[str]:
        return [self.database, *self._attached.values()]

    def _condition(self) -> object:
        folder = Path(self.database).parent
        marks = [_mark(f"{path}{ending}") for path in self._paths() for ending in ("", "-wal")]
        return is_read_only(folder), is_full(folder), marks


def _address(path: str) -> str:
    """An immutable file is read without its log, so that way serves only where the log is empty."""
    way = "vfs=unix-none" if _mark(f"{path}-wal") else "immutable=1"
    return f"{Path(path).resolve().as_uri()}?mode=ro&{way}"


def _mark(path: str) -> tuple[int, int] | None:
    with suppress(OSError):
        if (found := Path(path).stat()).st_size:
            return found.st_size, found.st_mtime_ns
    return None
