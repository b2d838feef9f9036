"""What each subject keeps in the database, and how an older database is brought up to date."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import peewee

from appliance.domain.events import Event
from appliance.domain.people import Person
from appliance.domain.problems import Problem
from appliance.runtime import subjects
from appliance.runtime.hooks import Hook, Part
from appliance.store.engine import change_log
from appliance.store.engine.database import Database, Model

Rows = Iterable[Mapping[str, Any]]
SEARCH = "search_"


@dataclass(frozen=True)
class PersonTable:
    """A table worked out from one person at a time. `rows` must depend on nothing but the person."""

    model: type[Model]
    rows: Callable[[Person], Rows]
    key: str = "person"
    # After a tap, `rows` is given a person who has only that one move. A table that needs the earlier ones
    # has this instead, to bring its rows up to date. False has the person worked out in full.
    follow_move: Callable[[Database, Person], bool] | None = None


@dataclass(frozen=True)
class TopicTable:
    """A table worked out from the events of each topic that begins with `prefix`. It has a `topic` column."""

    model: type[Model]
    prefix: str
    rows: Callable[[str, Sequence[Event]], Rows]
    key: str = "topic"


@dataclass(frozen=True)
class SearchIndex:
    """The SQL of an index that triggers keep. Backups leave out its tables, whose names begin with SEARCH."""

    # Makes and fills it, in place of any that is there.
    make: Sequence[str]
    # Removes every trace of rows that have been deleted.
    purge: Sequence[str]
    # Counts the rows that it lacks.
    count_missing: str


class InDrill(Enum):
    """What a drill's copy of the store has of some local tables."""

    COPIED = auto()
    # They are about the box itself, so the drill uses the real ones.
    SHARED = auto()
    # Nothing that was waiting may go out twice, and a report must be the drill's own.
    EMPTY = auto()


@dataclass(frozen=True)
class Schema:
    """Some tables that change together. Its name is stored, and must never change."""

    name: str
    # Worked out from the journal. To change one, add a migration, even one that does nothing.
    derived: Sequence[PersonTable | TopicTable] = ()
    # This box's own, and never sent.
    local: Sequence[type[Model]] = ()
    # Local too, with a `person` column. Rows go when that person, or the whole operation, is erased.
    personal: Sequence[type[Model]] = ()
    # Each takes the local tables from one version to the next. Only ever add to the end.
    migrations: Sequence[Callable[[Database], None]] = ()
    # SQL to run on PostgreSQL once the tables are made, for indexes that SQLite cannot have.
    on_postgresql: Sequence[str] = ()
    in_drill: InDrill = InDrill.COPIED
    # Its local tables change by themselves and a spare can do without them, so they make no backup due.
    fleeting: bool = False
    on_sqlite: SearchIndex | None = None

    @property
    def models(self) -> list[type[Model]]:
        return [*self.local, *self.personal, *(table.model for table in self.derived)]

    @property
    def version(self) -> int:
        return len(self.migrations) + 1


SCHEMAS: Hook[Schema] = Hook(Part.RECORDS)


def only_new_indexes(db: Database) -> None:
    """A migration with nothing to do: whatever tables and indexes are missing are made after each."""


class Version(Model):
    name = peewee.TextField(primary_key=True)
    version = peewee.IntegerField()


def declared() -> tuple[Schema, ...]:
    return SCHEMAS.offered()


def search_indexes(db: Database) -> list[SearchIndex]:
    return [] if db.is_remote else [each.on_sqlite for each in declared() if each.on_sqlite]


def purge_search_indexes(db: Database) -> None:
    for statement in (each for index in search_indexes(db) for each in index.purge):
        db.run(statement)


def lacking() -> list[str]:
    """The features whose tables are missing from `declared`, because they do not load."""
    declared()
    return [name for name in subjects.FEATURES if not subjects.has_records(name)] if subjects.failures else []


def require_all() -> None:
    """Refuse unless every feature's tables are known.

    A copy made table by table would leave the rest out in silence.
    """
    if names := lacking():
        raise subjects.not_loaded(*names)


def stored_versions(db: Database) -> dict[str, int]:
    return dict(db.rows(Version.select().order_by(Version.name))) if db.has_table("version") else {}


def outdated(db: Database, schemas: Iterable[Schema]) -> list[tuple[Schema, int]]:
    """The schemas that the database is behind on, each with the version it has, or 0."""
    stored = stored_versions(db)
    versions = [(schema, stored.get(schema.name, 0)) for schema in schemas]
    if any(version > schema.version for schema, version in versions):
        raise Problem("This data folder was written by a newer version. Update the software to open it.")
    return [(schema, version) for schema, version in versions if version < schema.version]


def migrate(db: Database, schemas: Iterable[Schema]) -> bool:
    """Bring the tables up to date, inside a transaction. True if derived tables now need filling."""
    behind = outdated(db, schemas)
    create(db, Version)
    if behind:
        # Its triggers name columns, which a migration may change.
        change_log.remove(db)
    for schema, version in behind:
        for migration in schema.migrations[version - 1 :] if version else ():
            migration(db)
        for table in schema.derived:
            _manager(db, table.model).drop_all()
        for model in schema.models:
            create(db, model)
        for statement in schema.on_postgresql if db.is_remote else ():
            db.run(statement)
        for statement in schema.on_sqlite.make if schema.on_sqlite and not db.is_remote else ():
            db.run(statement)
        db.delete(Version, name=schema.name)
        db.insert(Version, name=schema.name, version=schema.version)
    return any(schema.derived for schema, _ in behind)


def create(db: Database, model: type[Model]) -> None:
    """Make a table and its indexes, where they are missing."""
    for statement in statements(db.engine, model):
        db.run(statement)


def statements(dialect: peewee.Database, model: type[Model]) -> list[str]:
    manager: Any = peewee.SchemaManager(model, dialect)
    return [each.query()[0] for each in (manager._create_table(), *manager._create_indexes())]


def _manager(db: Database, model: type[Model]) -> Any:
    return peewee.SchemaManager(model, db.engine)
