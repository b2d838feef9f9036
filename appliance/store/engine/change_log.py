"""Which rows of the local tables have changed, so that a backup need not read the rest.

Triggers note each changed row's key, whichever process or version of the software changed it.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from appliance.store.engine.database import Database, Instant, Model

TABLE = "change_log"
_TRIGGER = "note_change_"


class Place(NamedTuple):
    """A line of the log. Its token is random, since a store that goes back in time uses its ids again."""

    id: int
    token: int


def key_of(model: type[Model]) -> list[str]:
    """A table with no key is followed by its first column, several rows at a time."""
    fields = model._meta.get_primary_keys() if model._meta.primary_key else model._meta.sorted_fields[:1]
    return [each.column_name for each in fields]


def covers(db: Database, models: Iterable[type[Model]]) -> bool:
    return {f"{_TRIGGER}{model._meta.table_name}_update" for model in models} <= set(_triggers(db))


def begin(db: Database, models: Sequence[type[Model]]) -> None:
    """Start a log of these tables, unless there is one."""
    if covers(db, models):
        return
    with db.transaction():
        if covers(db, models):
            return
        remove(db)
        number, chance = ("BIGSERIAL", "random() * 1e15") if db.is_remote else ("INTEGER", "random() >> 16")
        db.run(
            f"CREATE TABLE {TABLE} (id {number} PRIMARY KEY, token BIGINT DEFAULT ({chance}), "
            "name TEXT, key TEXT, matters BOOLEAN)"
        )
        db.run(f"INSERT INTO {TABLE} (matters) VALUES (FALSE)")
        for model in models:
            for statement in _on_postgresql(model) if db.is_remote else _on_sqlite(model):
                db.run(statement)


def remove(db: Database) -> None:
    if db.has_table(TABLE):
        for name in _triggers(db):
            db.run(f'DROP FUNCTION "{name}" CASCADE' if db.is_remote else f'DROP TRIGGER "{name}"')
        db.run(f"DROP TABLE {TABLE}")


def end(db: Database) -> Place:
    return Place(*db.rows(f"SELECT id, token FROM {TABLE} ORDER BY id DESC LIMIT 1")[0])


def has(db: Database, place: Place) -> bool:
    return bool(db.value(f"SELECT token FROM {TABLE} WHERE id = {place.id:d}") == place.token)


def matters_since(db: Database, place: Place) -> bool:
    """A change to nothing but a row's times, such as “last heard”, does not matter."""
    return db.row(f"SELECT 1 FROM {TABLE} WHERE id > {place.id:d} AND matters LIMIT 1") is not None


def keys_since(db: Database, place: Place) -> Iterator[tuple[str, list[Any]]]:
    """Each changed row once, as its table's name and its key, table by table."""
    changed = db.stream(f"SELECT DISTINCT name, key FROM {TABLE} WHERE id > {place.id:d} ORDER BY name")
    return ((name, json.loads(key)) for name, key in changed)


def forget_before(db: Database, place: Place) -> None:
    if db.row(f"SELECT 1 FROM {TABLE} WHERE id < {place.id:d} LIMIT 1"):
        with db.transaction():
            db.run(f"DELETE FROM {TABLE} WHERE id < {place.id:d}")


def _triggers(db: Database) -> list[str]:
    names = db.column(
        "SELECT proname FROM pg_proc WHERE pronamespace = current_schema()::regnamespace"
        if db.is_remote
        else "SELECT name FROM sqlite_master WHERE type = 'trigger'"
    )
    return [name for name in names if name.startswith(_TRIGGER)]


def _on_sqlite(model: type[Model]) -> Iterator[str]:
    table = model._meta.table_name
    for event, lines in _lines(model, "json_array({})", "IS NOT").items():
        yield f'CREATE TRIGGER "{_TRIGGER}{table}_{event}" AFTER {event} ON "{table}" BEGIN {lines} END'


def _on_postgresql(model: type[Model]) -> Iterator[str]:
    table = model._meta.table_name
    for event, lines in _lines(model, "json_build_array({})::text", "IS DISTINCT FROM").items():
        name = f'"{_TRIGGER}{table}_{event}"'
        body = f"BEGIN {lines} RETURN NULL; END"
        yield f"CREATE FUNCTION {name}() RETURNS trigger AS $${body}$$ LANGUAGE plpgsql"
        yield f'CREATE TRIGGER {name} AFTER {event} ON "{table}" FOR EACH ROW EXECUTE FUNCTION {name}()'


def _lines(model: type[Model], array: str, differs: str) -> dict[str, str]:
    """For each kind of change, the SQL that notes it."""

    def of(row: str, columns: Iterable[str]) -> str:
        return ", ".join(f'{row}."{each}"' for each in columns)

    def noting(*rows: str, matters: str = "TRUE") -> str:
        keys = (array.format(of(row, key_of(model))) for row in rows)
        lines = " UNION ".join(f"SELECT '{model._meta.table_name}', {key}, {matters}" for key in keys)
        return f"INSERT INTO {TABLE} (name, key, matters) {lines};"

    timeless = [each.column_name for each in model._meta.sorted_fields if not isinstance(each, Instant)]
    changed = f"({of('OLD', timeless)}) {differs} ({of('NEW', timeless)})"
    return {"insert": noting("NEW"), "delete": noting("OLD"), "update": noting("OLD", "NEW", matters=changed)}
