"""A second database that lies over the first. A table that it lacks is found in the one beneath.

On SQLite it is a file with the store attached, and on PostgreSQL a schema at the head of the search path.
"""

from contextlib import closing
from pathlib import Path

from appliance.store.engine.database import Database

FILE = "overlay.db"
_PREFIX = "refuge_overlay_"


def create(beneath: Database, folder: Path) -> Database:
    """Make an empty overlay. It sees nothing beneath, and holds up no writer there."""
    if beneath.is_remote:
        for old in _schemas(beneath):
            beneath.run(f'DROP SCHEMA "{old}" CASCADE')
        beneath.run(f'CREATE SCHEMA "{_schema(folder)}"')
    return _alone(beneath, folder)


def over(beneath: Database, folder: Path) -> Database:
    if beneath.is_remote:
        db = _searching(beneath, _schema(folder), beneath.value("SELECT current_schema()"))
    else:
        db = Database(folder / FILE)
        db.engine.attach(str(beneath.path), "beneath")  # type: ignore[attr-defined]
    # A transaction locks both, so both share one queue, in which a warning goes first.
    db._writer = beneath._writer
    return db


def empty(beneath: Database, folder: Path) -> None:
    """The tables stay. If they were dropped, a straggler's query would fall through to those beneath."""
    if beneath.is_remote:
        tables = beneath.column(f"SELECT tablename FROM pg_tables WHERE schemaname = '{_schema(folder)}'")
    elif not (folder / FILE).exists():
        return
    with closing(_alone(beneath, folder)) as db:
        with db.transaction():
            if not beneath.is_remote:
                _drop_search_indexes(db)
                tables = db.column("SELECT name FROM sqlite_master WHERE type = 'table'")
            for table in tables:
                db.run(f'{"TRUNCATE" if db.is_remote else "DELETE FROM"} "{table}"')
        db.scrub()


def _drop_search_indexes(db: Database) -> None:
    """A virtual table cannot be emptied. What a straggler finds in the one beneath leads to no row here."""
    parts = "SELECT type, name FROM sqlite_master WHERE type = 'trigger' OR sql LIKE 'CREATE VIRTUAL%'"
    for kind, name in db.rows(parts):
        db.run(f'DROP {kind} "{name}"')


def _alone(beneath: Database, folder: Path) -> Database:
    if not beneath.is_remote:
        return Database(folder / FILE)
    db = _searching(beneath, _schema(folder))
    db.BEGIN = "BEGIN"
    return db


def _searching(beneath: Database, *schemas: str) -> Database:
    from psycopg import conninfo

    from appliance.store.engine.postgresql import Postgresql

    url = str(beneath.engine.database)
    path = ",".join(f'"{each}"'.replace(" ", "\\ ") for each in schemas)
    options = f"{conninfo.conninfo_to_dict(url).get('options') or ''} -c search_path={path}"
    return Postgresql(conninfo.make_conninfo(url, options=options))


def _schema(folder: Path) -> str:
    return _PREFIX + "".join(filter(str.isalnum, folder.name.lower()))


def _schemas(db: Database) -> list[str]:
    return [name for name in db.column("SELECT nspname FROM pg_namespace") if name.startswith(_PREFIX)]
