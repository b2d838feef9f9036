"""Restoring the tables of a feature that did not load. They are copied as they are."""

from peewee import SQL

from appliance.store.backups.contents import plain_tables, quoted
from appliance.store.engine import schema
from appliance.store.engine.database import Database
from appliance.store.engine.store import CORE


def check(backup: Database, store: Database) -> None:
    """Refuse if they would have to be merged, which only the feature's own schemas could do."""
    tables = _unknown_tables(backup)
    in_use = (store.has_table(each) and store.row(f"SELECT 1 FROM {quoted(each)}") for each in tables)
    if tables and (store.is_remote or any(in_use)):
        schema.require_all()


def copy_tables(backup: Database, store: Database) -> None:
    for table in _unknown_tables(backup):
        store.run(f"DROP TABLE IF EXISTS {quoted(table)}")
        # The table comes before its indexes.
        for kind, name, statement in backup.rows(
            "SELECT type, tbl_name, sql FROM sqlite_master ORDER BY 1 DESC"
        ):
            if name == table and kind in ("table", "index") and statement:
                store.run(statement)
        for row in backup.stream(f"SELECT * FROM {quoted(table)}"):
            store.run(SQL(f"INSERT INTO {quoted(table)} VALUES ({', '.join('?' * len(row))})", row))
    known = {each.name for each in (CORE, *schema.declared())}
    for name, version in schema.stored_versions(backup).items():
        if name not in known:
            store.delete(schema.Version, name=name)
            store.insert(schema.Version, name=name, version=version)


def _unknown_tables(backup: Database) -> list[str]:
    models = [model for each in (CORE, *schema.declared()) for model in each.models]
    return sorted(set(plain_tables(backup)) - {model._meta.table_name for model in models} - {"version"})
