"""The same store on PostgreSQL. As on SQLite there is one writer at a time, in whichever process."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any

import peewee
import psycopg
from psycopg import errors, pq, sql
from psycopg.adapt import Buffer, Loader

from appliance.domain.problems import Problem, Unavailable, excerpt
from appliance.runtime.settings import database
from appliance.store.engine.database import PATIENCE, Database, Model, Thread, busy, disk_full
from appliance.store.engine.turns import Turns

# Any number will do, so long as every process locks the same one.
_WRITER = 0x5245_4655_4745
_SESSION = (
    f"SET lock_timeout = '{PATIENCE}s'",
    # Compiling a query takes longer than running any of ours.
    "SET jit = off",
    "SET random_page_cost = 1.1",
)
_STREAMED_ROWS = 2000
# Fewer rows than this are not worth a COPY.
_BULK = 4


class _Plain(Loader):
    """A sum comes back as it does from SQLite, and not as a Decimal."""

    def load(self, data: Buffer) -> int | float:
        text = bytes(data)
        return int(text) if text.lstrip(b"-").isdigit() else float(text)


class _Dialect(peewee.PostgresqlDatabase):
    # Ranges of ids and topics rely on text sorting by code point, whatever the server's locale.
    field_types = {**peewee.PostgresqlDatabase.field_types, "TEXT": 'TEXT COLLATE "C"'}  # noqa: RUF012
    index_value_literals = True
    returning_clause = False

    def _connect(self) -> psycopg.Connection:
        options = {"connect_timeout": 10, "application_name": "refuge"}
        options |= psycopg.conninfo.conninfo_to_dict(self.database)
        connection = psycopg.connect(psycopg.conninfo.make_conninfo(**options), autocommit=True)  # type: ignore[arg-type]
        if connection.info.parameter_status("server_encoding") != "UTF8":
            connection.close()
            raise Problem("The database must be created with the encoding UTF8.")
        connection.adapters.register_loader("numeric", _Plain)
        connection.execute("; ".join(_SESSION))
        return connection

    def _set_server_version(self, conn: psycopg.Connection) -> None:
        self.server_version = conn.info.server_version

    def get_binary_type(self) -> type[bytes]:
        return bytes


class Postgresql(Database):
    BEGIN = f"BEGIN; SELECT pg_advisory_xact_lock({_WRITER})"
    FAULTS = (peewee.PeeweeException, psycopg.Error)
    is_remote = True

    def __init__(self, url: str) -> None:
        self.engine = _Dialect(url)
        self._writer = Turns()
        self._thread = Thread()

    def run(self, query: Any, /, **values: Any) -> Any:
        text, parameters = self._compiled(query, values)
        with self._explaining():
            idle = self._is_idle()
            try:
                return self._connection().execute(text, parameters)
            except psycopg.OperationalError:
                # The server has restarted since this thread last asked it anything.
                if not (idle and self._connection().broken and text.startswith(("SELECT", "BEGIN"))):
                    raise
                self.close()
                return self._connection().execute(text, parameters)

    def stream(self, query: Any) -> Iterator[tuple[Any, ...]]:
        name = f"rows_{secrets.token_hex(8)}"
        with self._explaining(), self._connection().cursor(name, withhold=self._is_idle()) as cursor:
            cursor.itersize = _STREAMED_ROWS
            yield from cursor.execute(*self._compiled(query, {}))

    def insert_tuples(self, model: type[Model], columns: tuple[str, ...], rows: Iterator[Any]) -> None:
        if len(first := list(islice(rows, _BULK))) < _BULK:
            for row in first:
                self.insert(model, **dict(zip(columns, row, strict=True)))
            return
        names = sql.SQL(", ").join(sql.Identifier(getattr(model, each).column_name) for each in columns)
        command = sql.SQL("COPY {} ({}) FROM STDIN").format(sql.Identifier(model._meta.table_name), names)
        with self._explaining(), self._connection().cursor().copy(command) as copy:
            for row in chain(first, rows):
                copy.write_row(row)

    def has_table(self, name: str) -> bool:
        return name in self.column("SELECT tablename FROM pg_tables WHERE schemaname = current_schema()")

    def resume_numbering(self, model: type[Model]) -> None:
        table, key = model._meta.table_name, model._meta.get_primary_keys()[0].column_name
        self.run(
            f"""SELECT setval(pg_get_serial_sequence('"{table}"', '{key}'), MAX("{key}")) FROM "{table}" """
        )

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        if outermost := self._is_idle():
            self.run("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        try:
            yield
        finally:
            if outermost:
                self.run("ROLLBACK")

    @contextmanager
    def in_bulk(self) -> Iterator[None]:
        yield

    def place(self) -> str:
        """A name for this copy of the database.

        A dump loaded elsewhere, or a cluster wound back in time, is another place.
        """
        cluster = "(SELECT system_identifier FROM pg_control_system())"
        timeline = "(SELECT timeline_id FROM pg_control_checkpoint())"
        return repr(self.row(f"SELECT {cluster}, {timeline}, 'entry'::regclass::oid, current_database()"))

    def size(self) -> int:
        tables = "FROM pg_class WHERE relkind = 'r' AND relnamespace = current_schema()::regnamespace"
        return int(self.value(f"SELECT SUM(pg_total_relation_size(oid)) {tables}"))

    def scrub(self) -> None:
        """Old rows go when the server next vacuums."""

    def faults(self) -> list[str]:
        """The server checks its own pages as it reads them."""
        return []

    def _connection(self) -> psycopg.Connection:
        connection: psycopg.Connection = self.engine.connection()
        return connection

    def _is_idle(self) -> bool:
        """A lost connection counts as idle only once its transaction has been given up."""
        busy_with = (pq.TransactionStatus.INTRANS, pq.TransactionStatus.INERROR)
        status = self._connection().pgconn.transaction_status
        return status not in busy_with and self._thread.after_commit is None

    def _explained(self, error: Exception) -> Exception:
        cause = getattr(error, "orig", error)
        if isinstance(cause, errors.LockNotAvailable):
            return busy()
        if isinstance(cause, errors.DiskFull):
            return disk_full()
        if isinstance(cause, psycopg.DataError):
            return Problem("The box could not understand this request.")
        if isinstance(cause, psycopg.OperationalError | errors.InsufficientPrivilege):
            return Unavailable("The database cannot be used: %(cause)s", cause=excerpt(cause, 200))
        if type(cause) is psycopg.ProgrammingError and self.engine.is_closed():
            return Problem("It looks like %(example)s.", example=database.EXAMPLE)
        return error
