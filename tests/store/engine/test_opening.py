import shutil
from dataclasses import replace

import pytest

from appliance.domain.problems import Problem
from appliance.store import Store
from appliance.store.box import accounts, check
from appliance.store.engine import schema
from appliance.store.engine.database import Damaged
from appliance.store.people import intake, roster

pytestmark = pytest.mark.both_databases


def with_migration(monkeypatch, name, migration):
    later = [
        replace(each, migrations=[*each.migrations, migration]) if each.name == name else each
        for each in schema.declared()
    ]
    monkeypatch.setattr(schema, "declared", lambda: later)


@pytest.mark.sqlite_only
def test_a_store_keeps_its_box_id_and_a_copy_gets_its_own(store, tmp_path):
    intake.add(store, "a", {"name": "Aya"})
    store.close()
    with Store(store.folder) as again, Store(shutil.copytree(store.folder, tmp_path / "copy")) as copy:
        assert again.box == store.box != copy.box
        assert intake.add(copy, "a", {"name": "Ken"}) != intake.add(again, "a", {"name": "Ken"})
        assert len(list(roster.everyone(copy))) == 2


def test_a_migration_runs_once_on_old_rows(store, monkeypatch):
    accounts.create(store, "aya", accounts.Role.DESK, None)
    with_migration(monkeypatch, "accounts", lambda db: db.run("UPDATE account SET name = name || '!'"))
    for _ in range(2):
        with Store(store.folder) as newer:
            assert [each.name for each in accounts.listed(newer)] == ["aya!"]


def test_a_new_version_of_a_derived_table_is_filled_from_the_journal(store, monkeypatch):
    intake.add(store, "a", {"name": "Aya"})
    store.db.run("ALTER TABLE person DROP COLUMN born")
    with_migration(monkeypatch, "people", lambda db: None)
    with Store(store.folder) as newer:
        assert [each["name"] for each in roster.everyone(newer)] == ["Aya"]


def test_a_migration_that_fails_changes_nothing(store, monkeypatch):
    accounts.create(store, "aya", accounts.Role.DESK, None)
    with_migration(monkeypatch, "accounts", lambda db: (db.run("DELETE FROM account"), 1 / 0))
    with pytest.raises(ZeroDivisionError):
        Store(store.folder)
    assert len(accounts.listed(store)) == 1


def test_a_store_from_a_newer_version_is_refused(store):
    store.db.run("UPDATE version SET version = 99 WHERE name = 'people'")
    with pytest.raises(Problem, match="newer version"):
        Store(store.folder)


def test_a_file_that_is_no_database_is_left_as_it_is(tmp_path):
    (tmp_path / "refuge.db").write_bytes(b"not a database" * 100)
    with pytest.raises(Damaged):
        Store(tmp_path)
    assert (tmp_path / "refuge.db").read_bytes() == b"not a database" * 100


@pytest.mark.parametrize(
    ("tampering", "fault"),
    [
        ("UPDATE person SET colour = 'blue'", "“person” differs"),
        ("DELETE FROM person", "“person” differs"),
        ("INSERT INTO alias VALUES ('a', 'b')", "“alias” differs"),
        ("DELETE FROM entry WHERE seq = 1", "lacks 1"),
        ("UPDATE entry SET body = substr(body, 1, 1) WHERE seq = 1", "damaged"),
    ],
)
def test_check_notices(store, tampering, fault):
    intake.add(store, "a", {"name": "Aya"})
    assert check.faults(store) == []
    store.db.run(tampering)
    assert fault in check.faults(store)[0]
