"""The copies of rows that readers see in place of those that a long job has rewritten. See `veil`."""

from collections.abc import Collection, Iterator, Sequence
from functools import cache
from typing import Any

import peewee

from appliance.store.engine import veil
from appliance.store.engine.database import Database
from appliance.store.engine.schema import PersonTable, TopicTable
from appliance.store.engine.statements import Listed, Statement, among
from appliance.store.engine.veil import PERSON, TOPIC, Veiled

Derived = PersonTable | TopicTable


class VeiledRows:
    def __init__(self, db: Database, derived: Sequence[Derived]) -> None:
        self._db, self._derived = db, derived
        self.tables = [_described(each) for each in derived]

    def prepare(self) -> None:
        """Made afresh for each job, since a migration may have changed the tables that they copy."""
        for by in (PERSON, TOPIC):
            self._db.run(f"DROP TABLE IF EXISTS {self._own(veil.names_of(by))}")
            text = 'TEXT COLLATE "C"' if self._db.is_remote else "TEXT"
            self._db.run(f"CREATE TABLE {veil.names_of(by)} (name {text} PRIMARY KEY)")
        for each, (table, key, _) in zip(self._derived, self.tables, strict=True):
            copy = veil.copy_of(table)
            self._db.run(f"DROP TABLE IF EXISTS {self._own(copy)}")
            self._db.run(f'CREATE TABLE "{copy}" AS SELECT * FROM "{table}" WHERE 1 = 0')
            for column in {key, *_looked_up_by(each)}:
                self._db.run(f'CREATE INDEX "{copy}_by_{column}" ON "{copy}" ("{column}")')

    def before_rewriting(self, by: str, names: Collection[str]) -> None:
        """The job hides what it writes. Anyone else's change is seen at once, with all that is under it."""
        if not names:
            return
        if self._db.in_job:
            self._cover(by, names)
        elif self._db.veil and self._db.veil.is_down():
            self._db.run(_deleting(veil.names_of(by), "name"), names=list(names))
            for table, key, _ in self._of(by):
                self._db.run(_deleting(veil.copy_of(table), key), names=list(names))

    def show_all(self) -> None:
        for by in (PERSON, TOPIC):
            self._db.run(f"DELETE FROM {veil.names_of(by)}")

    def emptying(self) -> Iterator[str]:
        """SQL that removes the copies, which may be of people who have been erased."""
        return (f'DELETE FROM "{veil.copy_of(each.table)}"' for each in self.tables)

    def _cover(self, by: str, names: Collection[str]) -> None:
        if fresh := list(set(names) - set(self._db.column(_named(by), names=list(names)))):
            self._db.run(_naming(by), names=fresh)
            for table, key, _ in self._of(by):
                self._db.run(_copying(table, key), names=fresh)

    def _of(self, by: str) -> Iterator[Veiled]:
        return (each for each in self.tables if each.by == by)

    def _own(self, table: str) -> str:
        """A drill's stage must not drop the table of that name in the real store beneath it."""
        schema = self._db.value("SELECT current_schema()") if self._db.is_remote else "main"
        return f'"{schema}"."{table}"'


def _described(table: Derived) -> Veiled:
    return Veiled(
        table.model._meta.table_name, table.key, PERSON if isinstance(table, PersonTable) else TOPIC
    )


def _looked_up_by(table: Derived) -> Iterator[str]:
    """The columns that a tap or a registration finds people by."""
    fields = table.model._meta.fields
    return (name for name in ("household", "band", "card", "name_key", "reading_key") if name in fields)


def _listed(column: str) -> Any:
    return among(peewee.Entity(column), "names")


def _sql(text: str, *more: Any) -> Statement:
    return Statement(peewee.NodeList([peewee.SQL(text), *more]))


@cache
def _named(by: str) -> Statement:
    return _sql(f"SELECT name FROM {veil.names_of(by)} WHERE", _listed("name"))


@cache
def _naming(by: str) -> Statement:
    return _sql(f"INSERT INTO {veil.names_of(by)} SELECT listed.value FROM", Listed("names"))


@cache
def _copying(table: str, key: str) -> Statement:
    return _sql(f'INSERT INTO "{veil.copy_of(table)}" SELECT * FROM "{table}" WHERE', _listed(key))


@cache
def _deleting(table: str, key: str) -> Statement:
    return _sql(f'DELETE FROM "{table}" WHERE', _listed(key))
