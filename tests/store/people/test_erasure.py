import pytest

from appliance.store import Store
from appliance.store.box import check
from appliance.store.people import erasure, households, intake, rooms, roster, search, visits

SECRET = "Zyxwvut"

pytestmark = pytest.mark.both_databases


def on_disk(store):
    return b"".join(path.read_bytes() for path in store.folder.iterdir() if path.is_file()).lower()


def crowd(store):
    with store.transaction():
        for number in range(100):
            intake.add(store, "a", {"name": f"Other {number}"})


@pytest.mark.sqlite_only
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
