"""A table cannot change without a migration. Running this module adds the snapshots of new versions."""

import json
from pathlib import Path

import peewee

from appliance.store.engine import schema
from appliance.store.engine.store import CORE

SNAPSHOTS = Path(__file__).with_name("snapshots.json")


def statements(model):
    manager = peewee.SchemaManager(model, peewee.SqliteDatabase(None))
    return [each.query()[0] for each in (manager._create_table(), *manager._create_indexes())]


def now():
    return {
        f"{each.name} {each.version}": sorted(line for model in each.models for line in statements(model))
        for each in (CORE, *schema.declared())
    }


def test_each_version_of_a_schema_has_the_tables_that_it_had():
    kept = json.loads(SNAPSHOTS.read_text())
    assert {name: kept.get(name) for name in now()} == now()


if __name__ == "__main__":
    SNAPSHOTS.write_text(
        json.dumps(now() | json.loads(SNAPSHOTS.read_text()), indent=1, sort_keys=True) + "\n"
    )
