import contextlib
import sqlite3

import pytest

from appliance.features.drills.store import closing
from appliance.formats.roster.reading import read_roster
from appliance.power import upkeep
from appliance.runtime.supervisor import Life
from appliance.store import Store, status
from appliance.store.box import check
from appliance.store.engine import current, schema
from appliance.store.engine.store import CORE
from appliance.store.people import erasure, households, importing, intake, rooms, roster, search, visits
from tests.support import alerts, drills

SECRET = "Zyxwvut"

pytestmark = pytest.mark.both_databases


def on_disk(store):
    """Every file under the folder, and on PostgreSQL every row as well."""
    found = [path.read_bytes() for path in store.folder.rglob("*") if path.is_file()]
    for each in (CORE, *schema.declared()) if store.db.is_remote else ():
        found += [repr(store.db.rows(model.select())).encode() for model in each.models]
    return b"".join(found).lower()


def crowd(store):
    with store.transaction():
        for number in range(100):
            intake.add(store, "a", {"name": f"Other {number}"})


def test_an_erased_person_is_gone_from_every_byte_of_the_folder(store):
    person = intake.add(store, "a", {"name": SECRET, "notes": SECRET * 200})
    crowd(store)
    twin = intake.add(store, "a", {"name": "Twin", "address": SECRET})
    intake.merge(store, "a", person, twin)
    intake.set_photo(store, "a", person, SECRET.encode() * 2000)
    assert SECRET.lower().encode() in on_disk(store)
    erasure.erase_person(store, "a", twin)
    assert SECRET.lower().encode() not in on_disk(store)
    assert (search.all_matching(store, SECRET), len(list(roster.everyone(store)))) == ([], 100)
    assert check.faults(store) == []


def test_an_erasure_travels_and_blanks_entries_that_come_after_it(store, tmp_path):
    person = intake.add(store, "a", {"name": SECRET})
    with Store(tmp_path / "other") as other:
        other.receive(list(store.journal.entries()))
        intake.update(other, "b", person, {"address": SECRET})
        erasure.erase_person(store, "a", person)
        store.receive(list(other.journal.entries()))
        other.receive(list(store.journal.entries()))
        assert SECRET.lower().encode() not in on_disk(store) + on_disk(other)


def test_erasing_an_operation_takes_drafts_too_and_keeps_the_rooms(store):
    rooms.set_room(store, "a", "Gym", 10)
    intake.add(store, "a", {"name": SECRET})
    households.set_member(store, visits.begin(store, visits.new_token(), False), "m1", {"name": SECRET})
    erasure.erase_operation(store, "a")
    assert SECRET.lower().encode() not in on_disk(store)
    intake.add(store, "a", {"name": "Next Time"})
    assert ([each["name"] for each in roster.everyone(store)], rooms.capacities(store)) == (
        ["Next Time"],
        {"Gym": 10},
    )


def test_erasing_a_drill_leaves_the_real_people(store):
    real, kept = intake.add(store, "a", {"name": "Real"}), store.operation
    store.set_fact("operation", "drill")
    intake.add(store, "a", {"name": SECRET})
    intake.update(store, "a", real, {"room": SECRET})
    store.set_fact("operation", kept)
    erasure.erase_operation(store, "a", "drill")
    assert [(each["name"], each.get("room")) for each in roster.everyone(store)] == [("Real", None)]
    assert SECRET.lower().encode() not in on_disk(store)


@pytest.mark.parametrize("again", [["1", "2"], ["2"], ["1"]])
def test_a_join_does_not_outlive_the_people_that_it_joined(again, store, tmp_path):
    def take(rows):
        importing.apply(store, "a", read_roster(f"id,name\n{rows}".encode(), intake.context(store)), False)

    take("1,Hana Mori\n2,Hanna Mori")
    intake.merge(store, "a", "1", "2")
    erasure.erase_operation(store, "a")
    take("\n".join(f"{each},Person {each}" for each in again))
    with Store(tmp_path / "other") as other:
        for entry in reversed(list(store.journal.entries())):
            other.receive([entry])
        for each in (store, other):
            assert {row["id"]: row["name"] for row in roster.everyone(each)} == {
                n: f"Person {n}" for n in again
            }
            assert check.faults(each) == []


def stopped_drill(store):
    store.settings.update(alerts.HERE)
    drills.begin(store)
    alerts.take(store, alerts.cap())
    assert current.look(store).cause == current.WARNED


def test_erasing_everyone_takes_the_copy_of_a_drill_that_a_warning_stopped(store):
    intake.add(store, "a", {"name": SECRET})
    stopped_drill(store)
    erasure.erase_operation(store, "a")
    assert (SECRET.lower().encode() in on_disk(store), status.unfinished_erasure(store)) == (False, None)


def test_erasing_one_person_says_that_a_drills_copy_still_has_them(store):
    person = intake.add(store, "a", {"name": SECRET})
    stopped_drill(store)
    erasure.erase_person(store, "a", person)
    assert "not yet from the last drill's copy" in str(status.erasure_outcome(store))
    closing.end_any(store, "a")
    assert (SECRET.lower().encode() in on_disk(store), status.erasure_outcome(store)) == (False, None)


@pytest.mark.sqlite_only
def test_with_a_reader_open_an_erasure_says_that_it_is_not_finished_and_is_finished_later(store):
    person = intake.add(store, "a", {"name": SECRET})
    with contextlib.closing(sqlite3.connect(store.db.path)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT COUNT(*) FROM entry").fetchall()
        erasure.erase_person(store, "a", person)
        assert SECRET.lower().encode() in on_disk(store)
        assert "not yet from the disk" in str(status.erasure_outcome(store))
    with contextlib.closing(life := Life("backup", store.folder, lambda *_: None)):
        upkeep.back_up(store, life)
    assert (SECRET.lower().encode() in on_disk(store), status.erasure_outcome(store)) == (False, None)
