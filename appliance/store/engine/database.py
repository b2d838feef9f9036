"""The connection to the database: durable transactions, and faults put into plain words."""

import sqlite3
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from itertools import groupby
from pathlib import Path
from typing import Any

import peewee

from appliance.domain.problems import Problem, Unavailable
from appliance.runtime import machine
from appliance.store.engine.sqlite_file import SqliteFile
from appliance.store.engine.statements import Statement, deleting, inserting
from appliance.store.engine.turns import Turns
from appliance.store.engine.veil import Veil

# Seconds that a writer waits for another.
PATIENCE = 15
_SCRUB_MILLISECONDS = 300

_PRAGMAS = {
    "journal_mode": "wal",
    "synchronous": "full",
    # Erased text must not linger in free pages.
    "secure_delete": "on",
    "journal_size_limit": 8 * 2**20,
    # Each thread has a connection, and the system caches the file for them all.
    "cache_size": -512,
}


class Damaged(Unavailable):
    """The file is not a sound database."""


class Model(peewee.Model):
    """Models are bound to no database, so one process can hold several stores."""

    class Meta:
        legacy_table_names = False


class Instant(peewee.BigIntegerField):
    """Seconds since 1970 by this box's clock, in a local table."""


class Thread(threading.local):
    # None outside a transaction.
    after_commit: list[Callable[[], object]] | None = None
    given_up = False
    # Whether it is this thread's turn for long jobs, and whether it is now writing one.
    has_turn = False
    in_job = False
    # What has been read in this transaction. Nobody else can have changed it.
    remembered: dict[str, Any] | None = None


class Database:
    """SQLite. `postgresql.Postgresql` does the same things on a server."""

    BEGIN = "BEGIN IMMEDIATE"
    FAULTS: tuple[type[Exception], ...] = (peewee.DatabaseError, sqlite3.DatabaseError)
    is_remote = False
    # Called as each transaction begins. It may refuse by raising.
    admit: Callable[[], None] | None = None
    veil: Veil | None = None

    def __init__(self, path: Path) -> None:
        self.path = path
        # SQLite gives its other files the mode of this one.
        if not path.exists():
            path.touch(0o660)
        self.engine: peewee.Database = SqliteFile(str(path), pragmas=_PRAGMAS, timeout=PATIENCE)
        # SQLite's own lock is polled with sleeps, so threads queue here instead.
        self._writer = Turns()
        self._thread = Thread()

    def run(self, query: Any, /, **values: Any) -> Any:
        """Run a peewee query, a `Statement` with the values of its slots, or SQL. Gives the cursor."""
        if self._thread.given_up:
            raise cannot_write()
        try:
            text, parameters = self._compiled(query, values)
            # Peewee's own way round takes as long as a small query.
            return self.engine.connection().execute(text, parameters or ())
        except self.FAULTS as error:
            raise self._explained(error) from None

    def _compiled(self, query: Any, values: dict[str, Any]) -> tuple[str, list[Any] | None]:
        if isinstance(query, Statement):
            text, parameters = query.bound(self.engine, values)
        elif isinstance(query, str):
            text, parameters = query, None
        else:
            text, parameters = Statement(query).bound(self.engine, values)
        if self.veil and self.veil.notice() and not self._thread.in_job:
            text = self.veil.over(text, not self.is_remote)
        return text, parameters

    def rows(self, query: Any, /, **values: Any) -> list[tuple[Any, ...]]:
        try:
            rows: list[tuple[Any, ...]] = self.run(query, **values).fetchall()
        except self.FAULTS as error:
            raise self._explained(error) from None
        return rows

    def stream(self, query: Any) -> Iterator[tuple[Any, ...]]:
        """The rows of a query one by one, for more than should be in memory at once."""
        with self._explaining():
            yield from self.run(query)

    def row(self, query: Any, /, **values: Any) -> tuple[Any, ...] | None:
        return next(iter(self.rows(query, **values)), None)

    def column(self, query: Any, /, **values: Any) -> list[Any]:
        return [row[0] for row in self.rows(query, **values)]

    def value(self, query: Any, /, **values: Any) -> Any:
        rows = self.rows(query, **values)
        return rows[0][0] if rows else None

    def has_table(self, name: str) -> bool:
        return name in self.column("SELECT name FROM sqlite_master WHERE type = 'table'")

    def insert(self, model: type[Model], /, **values: Any) -> None:
        self.run(inserting(model, tuple(values)), **values)

    def insert_many(self, model: type[Model], rows: Iterable[Mapping[str, Any]]) -> None:
        """Rows are stored as they are made, so making them must not ask the database anything."""
        defaults = model._meta.get_default_dict() if model._meta.defaults else None
        for columns, alike in groupby(({**defaults, **row} for row in rows) if defaults else rows, tuple):
            self.insert_tuples(model, columns, (tuple(row.values()) for row in alike))

    def insert_tuples(self, model: type[Model], columns: tuple[str, ...], rows: Iterator[Any]) -> None:
        """As `insert_many`, but quicker, and with no defaults."""
        sql, order = inserting(model, columns).bound(
            self.engine, {name: at for at, name in enumerate(columns)}
        )
        with self._explaining():
            self.engine.cursor().executemany(sql, ([row[at] for at in order] for row in rows))

    def resume_numbering(self, model: type[Model]) -> None:
        """Set a table's counter, after rows were inserted with their own numbers. SQLite needs no telling."""

    def delete(self, model: type[Model], /, **where: Any) -> int:
        ((column, key),) = where.items()
        return int(self.run(deleting(model, column), key=key).rowcount)

    @contextmanager
    def transaction(self, urgent: bool = False) -> Iterator[None]:
        """All or nothing, and on the card when it ends. One inside another can fail alone."""
        if self._thread.after_commit is not None:
            with self._savepoint(self._thread.after_commit):
                yield
            return
        self._begin(urgent)
        actions: list[Callable[[], object]] = []
        try:
            self._thread.after_commit, self._thread.remembered = actions, {}
            if self.admit:
                self.admit()
            yield
            self.run("COMMIT")
        except BaseException:
            self._thread.given_up = False
            # After some faults SQLite has rolled back already.
            with suppress(Problem, *self.FAULTS):
                self.run("ROLLBACK")
            raise
        finally:
            self._thread.after_commit, self._thread.given_up, self._thread.remembered = None, False, None
            self._writer.release()
        for action in actions:
            action()

    def _begin(self, urgent: bool) -> None:
        queueing: AbstractContextManager[None] = nullcontext()
        if self.veil and self._thread.in_job:
            self.veil.give_way()
        elif self.veil and self.veil.notice():
            queueing = self.veil.waiting()
        with queueing:
            if not self._writer.acquire(PATIENCE, urgent):
                raise busy()
            try:
                self.run(self.BEGIN)
            except BaseException:
                with suppress(Problem, *self.FAULTS):
                    self.run("ROLLBACK")
                self._writer.release()
                raise

    @property
    def in_transaction(self) -> bool:
        return self._thread.after_commit is not None

    @property
    def remembered(self) -> dict[str, Any]:
        """Room for values that are asked for many times in one transaction. Outside one it keeps nothing."""
        return {} if self._thread.remembered is None else self._thread.remembered

    @property
    def in_job(self) -> bool:
        return self._thread.in_job

    @property
    def has_turn(self) -> bool:
        return self._thread.has_turn

    def taking_turn(self) -> AbstractContextManager[None]:
        return self._marked("has_turn")

    def working(self) -> AbstractContextManager[None]:
        """This thread writes a long job: it sees behind the veil, and lets other writers go first."""
        return self._marked("in_job")

    @contextmanager
    def _marked(self, flag: str) -> Iterator[None]:
        setattr(self._thread, flag, True)
        try:
            yield
        finally:
            setattr(self._thread, flag, False)

    @contextmanager
    def _savepoint(self, actions: list[Callable[[], object]]) -> Iterator[None]:
        planned = len(actions)
        self.run("SAVEPOINT nested")
        try:
            yield
        except BaseException:
            del actions[planned:]
            self._thread.remembered = {}
            try:
                self.run("ROLLBACK TO nested")
                self.run("RELEASE nested")
            except Exception:
                # SQLite has given up the whole transaction. Whatever followed would be committed piecemeal.
                self._thread.given_up = True
            raise
        self.run("RELEASE nested")

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Read one moment's data over several queries, without holding up writers."""
        self.run("SAVEPOINT snapshot")
        try:
            yield
        finally:
            self.run("RELEASE snapshot")

    @contextmanager
    def in_bulk(self) -> Iterator[None]:
        """Lend this thread enough cache that a long transaction does not keep rewriting its indexes."""
        self.run("PRAGMA cache_size = -32768")
        try:
            yield
        finally:
            self.run(f"PRAGMA cache_size = {_PRAGMAS['cache_size']}")

    def after_commit(self, action: Callable[[], object]) -> None:
        if self._thread.after_commit is None:
            action()
        elif action not in self._thread.after_commit:
            self._thread.after_commit.append(action)

    def place(self) -> str:
        """Differs for a copy of this database."""
        return machine.fingerprint(self.path)

    def size(self) -> int:
        return int(self.value("PRAGMA page_count") * self.value("PRAGMA page_size"))

    def scrub(self) -> None:
        """Empty the write-ahead log, which holds old copies of pages.

        Writers wait while this waits for a reader, so it soon gives up and leaves `needs_scrub` true.
        """
        with suppress(OSError):
            self._scrub_owed().touch(0o660)
        if self._thread.in_job:
            # The job does it once, at its end.
            return
        self.run(f"PRAGMA busy_timeout = {_SCRUB_MILLISECONDS}")
        try:
            is_blocked = self.value("PRAGMA wal_checkpoint(TRUNCATE)")
        finally:
            self.run(f"PRAGMA busy_timeout = {int(PATIENCE * 1000)}")
        if not is_blocked:
            self._scrub_owed().unlink(missing_ok=True)

    def needs_scrub(self) -> bool:
        return not self.is_remote and self._scrub_owed().exists()

    def _scrub_owed(self) -> Path:
        return self.path.with_name("scrub-owed")

    def faults(self) -> list[str]:
        return [fault for fault in self.column("PRAGMA integrity_check(10)") if fault != "ok"]

    def close(self) -> None:
        """Close this thread's connection. The next query opens another."""
        self.engine.close()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except self.FAULTS as error:
            raise self._explained(error) from None

    def _explained(self, error: Exception) -> Exception:
        cause = error
        while hasattr(cause, "orig"):
            cause = cause.orig
        name = getattr(cause, "sqlite_errorname", "")
        if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            return busy()
        if name == "SQLITE_FULL":
            return disk_full()
        if name.startswith(("SQLITE_IOERR", "SQLITE_CANTOPEN", "SQLITE_READONLY")):
            return cannot_write()
        if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            return Damaged("The box's store is damaged. Tell the manager, and use paper.")
        return error


def disk_full() -> Unavailable:
    return Unavailable("The box's disk is full, so this was not saved. Tell the manager, and use paper.")


def cannot_write() -> Unavailable:
    return Unavailable("The box cannot write to its disk, which may be full. This was not saved.")


def busy() -> Unavailable:
    return Unavailable("The box is busy with a long job, so this was not saved. Try again in a minute.")
