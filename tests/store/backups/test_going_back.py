"""A store that has lost its latest entries, and still looks sound."""

import shutil

import pytest

from appliance.runtime import keys
from appliance.store import Store
from appliance.store.backups import damage, damage_notice, shelf
from appliance.store.box import check
from appliance.store.engine import high_water
from appliance.store.people import intake
from appliance.store.sync import outbox, peers
from appliance.web.app import create_app
from tests.support.links import as_peer, carry, roster
from tests.support.web import sign_in

pytestmark = pytest.mark.sqlite_only


def add(store, *names, **details):
    for name in names:
        intake.add(store, "desk", {"name": name} | details)


def names(store):
    return sorted(each["name"] for each in roster(store).values())


@pytest.fixture
def north(town):
    """A paired refuge, whose database as it is now can be put back by `north.go_back()`."""
    store = town.refuge("N1")
    add(store, "A")
    store.db.scrub()
    before = store.db.path.read_bytes()

    def go_back():
        store.close()
        store.db.path.write_bytes(before)
        return town.enter_context(damage.open_checked(store.folder, store.clock))

    store.go_back = go_back
    return store


def test_no_number_is_used_twice_and_headquarters_gives_back_what_it_had(north, town):
    add(north, "B", "C")
    carry(north, town.hq, north)
    again = north.go_back()
    assert (again.box != north.box, names(again)) == (True, ["A"])
    add(again, "D", "E", "F", first_look="orange")
    carry(again, town.hq, again)
    assert names(town.hq) == names(again) == list("ABCDEF")
    assert (damage_notice.lost(again), outbox.count(again, as_peer(again, town.hq))) == (0, 0)
    assert check.faults(again) == []


@pytest.mark.parametrize("witness", ["the note", "the backup"])
def test_its_own_backup_is_taken_in_and_not_rotated_away(north, witness):
    add(north, "B", "C")
    shelf.tend_all(north)
    if witness == "the backup":
        (north.folder / high_water.FILE).write_bytes(b"\0" * 31)
    again = north.go_back()
    add(again, "D")
    damage.recover_lost(again)
    assert (names(again), damage_notice.lost(again)) == (list("ABCD"), 0)


def test_staff_are_told_of_what_nobody_has_until_a_manager_has_checked(north):
    written = north.journal.last_seq(north.box)
    add(north, "B")
    missing = north.journal.last_seq(north.box) - written
    again = north.go_back()
    damage.recover_lost(again)
    manager = sign_in(create_app(again), again, "manager")
    assert f"has lost its latest changes. Still missing: {missing}." in manager.get("/staff/").text
    manager.get("/staff/").follow("What happened").press("We have checked the roster")
    assert "has lost" not in manager.get("/staff/").text


def test_a_store_that_lost_nothing_keeps_its_id(north):
    add(north, "B")
    shelf.tend_all(north)
    north.close()
    with damage.open_checked(north.folder, north.clock) as again:
        assert (again.box, damage_notice.lost(again)) == (north.box, None)


@pytest.mark.slow
def test_a_log_that_is_deleted_after_a_kill_is_noticed_by_the_next_command(box, tmp_path):
    with Store(box.folder) as store:
        add(store, "A", "B")
        # As a kill leaves it: the entries are only in the log.
        shutil.copytree(box.folder, tmp_path / "killed", ignore=shutil.ignore_patterns("*-wal", "*-shm"))
    store.db.path.write_bytes((tmp_path / "killed/refuge.db").read_bytes())
    status = box.json("status")
    assert (status["people"], status["box"] != store.box, status["lost_entries"] > 0) == (0, True, True)
    assert "has lost its latest changes" in box.run("status").stderr


def test_a_missing_key_comes_back_from_a_backup(north):
    before = peers.own_card(north)
    shelf.tend_all(north)
    (north.folder / keys.FILE).unlink()
    assert (peers.own_card(north), north.fact(peers.KEY_LOST)) == (before, None)


def test_a_key_that_no_backup_has_is_not_replaced_in_silence(north):
    before = peers.own_card(north)
    (north.folder / keys.FILE).unlink()
    assert peers.own_card(north) != before
    assert "lost its key" in sign_in(create_app(north), north, "desk").get("/staff/").text
