"""A store as the records of a backup: all of it, or what has changed since a bookmark.

The rows of derived tables are left out, since a restore works them out again.
"""

from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any

import peewee

from appliance.formats import backup_records as records
from appliance.formats.backup_records import Record
from appliance.formats.backups import Label
from appliance.store.backups import contents
from appliance.store.backups.bookmarks import FILES, Bookmark
from appliance.store.backups.contents import batches, quoted, row_weight
from appliance.store.engine import change_log, schema
from appliance.store.engine.database import Damaged, Database, Model
from appliance.store.engine.journal import EntryRow, Journal
from appliance.store.engine.store import CORE

# Roughly the bytes of an entry beside its body.
_ENVELOPE = 100


def everything(db: Database, small: dict[str, bytes], label: Label) -> Iterator[Record]:
    yield Record(records.FILES, list(small.items()))
    yield from local_tables(db)
    yield from _entries(db, 0, sum(label.entries.values()))


def since(db: Database, small: dict[str, bytes], label: Label, earlier: Label) -> Iterator[Record]:
    now, then = Bookmark.of(label), Bookmark.of(earlier)
    for name in (name for name, digest in now.small.items() if digest != then.small.get(name)):
        yield from [Record(records.FILES, list(small.items()))] if name == FILES else _table(db, name)
    yield from _changed_rows(db, then.place)
    yield from _entries(db, then.entry, sum(label.entries.values()) - sum(earlier.entries.values()))


def local_tables(db: Database) -> Iterator[Record]:
    """On SQLite, those of a feature that did not load too. The others come without their rows."""
    if db.is_remote:
        schema.require_all()
    derived = {table.model._meta.table_name for each in schema.declared() for table in each.derived}
    empty = {model._meta.table_name for model in CORE.models if model not in contents.small_tables()}
    for name in _models() if db.is_remote else contents.plain_tables(db):
        yield from [_made(db, name)] if name in empty or name in derived else _table(db, name)


def _entries(db: Database, after: int, expected: int) -> Iterator[Record]:
    for batch in batches(Journal(db).entries(EntryRow.id > after), lambda each: len(each.body) + _ENVELOPE):
        yield Record(records.ENTRIES, list(zip(*batch, strict=True)))
        expected -= len(batch)
    if expected:
        raise Damaged("The box's store is damaged. Tell the manager, and use paper.")


def _changed_rows(db: Database, place: change_log.Place) -> Iterator[Record]:
    """All are removed before any is put back, since two rows may have swapped a unique value."""
    keys = {model._meta.table_name: change_log.key_of(model) for model in contents.watched()}

    def changed() -> Iterator[tuple[str, Iterator[list[Any]]]]:
        tables = groupby(change_log.keys_since(db, place), itemgetter(0))
        return ((name, map(itemgetter(1), lines)) for name, lines in tables if name in keys)

    for name, found in changed():
        yield from (Record(records.GONE, [name, keys[name], batch]) for batch in batches(found, row_weight))
    for name, found in changed():
        columns = _columns(db, name)
        where = " AND ".join(f"{quoted(each)} = {db.engine.param}" for each in keys[name])
        query = f"SELECT {quoted(*columns)} FROM {quoted(name)} WHERE {where}"
        yield from _rows(name, columns, (row for key in found for row in db.rows(peewee.SQL(query, key))))


def _table(db: Database, name: str) -> Iterator[Record]:
    columns = _columns(db, name)
    yield _made(db, name)
    yield from _rows(name, columns, db.stream(f"SELECT {quoted(*columns)} FROM {quoted(name)}"))


def _rows(name: str, columns: list[str], rows: Iterable[tuple[Any, ...]]) -> Iterator[Record]:
    return (Record(records.ROWS, [name, columns, batch]) for batch in batches(rows, row_weight))


def _made(db: Database, name: str) -> Record:
    """The SQL is SQLite's, whichever database the store is in."""
    if db.is_remote:
        return Record(records.TABLE, [name, schema.statements(peewee.SqliteDatabase(None), _models()[name])])
    query = (
        "SELECT sql FROM sqlite_master WHERE tbl_name = ? AND type IN ('table', 'index') ORDER BY type DESC"
    )
    return Record(records.TABLE, [name, list(filter(None, db.column(peewee.SQL(query, [name]))))])


def _columns(db: Database, name: str) -> list[str]:
    if db.is_remote:
        return [each.column_name for each in _models()[name]._meta.sorted_fields]
    return db.column(peewee.SQL("SELECT name FROM pragma_table_info(?)", [name]))


def _models() -> dict[str, type[Model]]:
    models = [model for each in (CORE, *schema.declared()) for model in each.models]
    models.append(schema.Version)
    return {model._meta.table_name: model for model in models}
