"""A damaged store, a spare box and the status page, as staff meet them."""

import io
import os
from functools import partial

import pytest

from appliance.domain.problems import Problem
from appliance.domain.roles import Role
from appliance.runtime.supervisor import Life
from appliance.store import Store
from appliance.store.backups import damage, damage_notice, shelf
from appliance.store.box import accounts, check, disk, services, setup
from appliance.store.people import intake, roster
from appliance.store.power import supply
from appliance.store.sync import contact
from appliance.web.app import create_app
from tests.support.web import Visitor, register

PASSWORD = "long enough"

pytestmark = pytest.mark.sqlite_only


def count(store):
    return len(list(roster.everyone(store)))


def add(store, how_many):
    with store.transaction():
        for number in range(how_many):
            intake.add(store, "a", {"name": f"Person {number}"})


def halve(path):
    os.truncate(path, path.stat().st_size // 2)


def scribble(path):
    with path.open("r+b") as file:
        file.seek(path.stat().st_size - 3 * 4096)
        file.write(b"\xff" * 4096)


@pytest.fixture
def lived(store):
    """300 people in the last backup, and 20 more after it."""
    accounts.create(store, "Aya", Role.MANAGER, PASSWORD)
    add(store, 300)
    shelf.tend_all(store)
    add(store, 20)
    store.close()
    return store


@pytest.mark.slow
@pytest.mark.parametrize(
    ("harm", "least"),
    [
        (halve, 300),
        (scribble, 301),
        (lambda path: os.truncate(path, 0), 300),
        (lambda p: p.write_text("x" * 999), 300),
    ],
    ids=["truncated", "scribbled", "emptied", "overwritten"],
)
def test_a_damaged_store_is_set_aside_and_the_site_offers_the_last_backup(lived, clock, harm, least):
    harm(lived.db.path)
    harmed = lived.db.path.read_bytes()
    with damage.open_checked(lived.folder, clock) as store:
        app = create_app(store)
        register(Visitor(app, cookies=False))
        shelf.tend_all(store)
        offer = Visitor(app).get("/staff/")
        assert ("damaged/1" in offer.text, "People on the roster: 300" in offer.text) == (True, True)
        assert "password is wrong" in offer.press("Restore", name="Aya", password="a guess").errors
        assert count(store) == 1
        home = offer.press("Restore", name="Aya", password=PASSWORD)
        assert count(store) >= least + 1
        assert (store.box != lived.box, check.faults(store)) == (True, [])
        assert "was damaged" not in home.follow("What happened").press("We have checked").text
    assert (lived.folder / "damaged/1/refuge.db").read_bytes() == harmed


def test_with_no_backup_what_can_be_read_is_rescued(lived, clock):
    shelf.own(lived).newest().path.unlink()
    os.truncate(lived.db.path, lived.db.path.stat().st_size - 10 * 4096)
    with damage.open_checked(lived.folder, clock) as store:
        offer = Visitor(create_app(store)).get("/staff/")
        assert "no whole backup" in offer.text
        offer.follow("Go on with").press(
            "Set up", setup_code=setup.code(store), name="Aya", password=PASSWORD
        )
        assert 0 < count(store) < 320


def test_a_rotten_backup_is_passed_over_for_the_one_before(lived, clock):
    shelf.tend_all(lived)
    halve(shelf.own(lived).newest().path)
    lived.close()
    lived.db.path.unlink()
    with damage.open_checked(lived.folder, clock) as store:
        assert damage.restore_last(store).people == count(store) == 300


def test_the_set_up_code_restores_too_and_newer_settings_are_kept(lived, clock):
    lived.settings.update({"refuge.name": "Renamed"})
    halve(lived.db.path)
    with damage.open_checked(lived.folder, clock) as store:
        offer = Visitor(create_app(store)).get("/staff/").follow("Use the set-up code")
        assert "not the set-up code" in offer.press("Restore", setup_code="AAA").errors
        sign_in = offer.press("Restore", setup_code=setup.code(store))
        assert (sign_in.title, "Renamed" in sign_in.text, count(store) >= 300) == (
            "Staff sign-in",
            True,
            True,
        )


def test_a_store_that_is_damaged_during_a_long_job_is_restored_all_the_same(lived, clock):
    with lived.jobs.turn():
        lived.jobs._lower_veil()
    lived.close()
    halve(lived.db.path)
    with damage.open_checked(lived.folder, clock) as store:
        assert damage.restore_last(store).people == 300
        assert (count(store) >= 300, check.faults(store)) == (True, [])


def test_a_sound_store_is_left_alone(lived, clock):
    with damage.open_checked(lived.folder, clock) as store:
        assert (store.box, damage_notice.notice(store), count(store)) == (lived.box, None, 320)


@pytest.mark.slow
def test_a_box_prints_its_key_at_set_up_and_a_spare_takes_over_with_it(tmp_path):
    with Store(tmp_path / "old") as old, Store(tmp_path / "spare") as spare:
        typed = {"refuge_name": "North", "refuge_code": "N1", "timezone": "UTC", "name": "Aya"}
        form = Visitor(create_app(old)).get("/staff/")
        ask = form.press("Set up", setup_code=setup.code(old), password=PASSWORD, **typed).follow(
            "Print the recov"
        )
        sheet = ask.press("Make a new key")
        key = sheet.soup.select_one(".code").get_text()
        assert "made already" in ask.press("Make a new key").text
        add(old, 3)
        backups = sheet.follow("I have it on paper")
        assert "One step" not in backups.text
        data = backups.press("Download a backup").response.data

        def take_over(**typed):
            form = Visitor(create_app(spare)).get("/staff/").follow("Take over")
            return form.press("Restore", file=(io.BytesIO(data), "n.backup"), **typed)

        assert "not the set-up code" in take_over(setup_code="AAA", recovery_key=key).errors
        assert "is encrypted" in take_over(setup_code=setup.code(spare)).errors
        sign_in = take_over(setup_code=setup.code(spare), recovery_key=key)
        assert sign_in.press("Sign in", name="Aya", password=PASSWORD).title == "Overview"
        assert (count(spare), spare.refuge, spare.box != old.box) == (3, "N1", True)
        assert Visitor(create_app(spare)).get("/staff/take-over").title == "Staff sign-in"


def test_the_status_page_says_never_until_there_is_a_backup_or_a_contact(store, desk):
    text = desk.get("/staff/status").text
    assert ("Last backup Never" in text, "headquarters Never" in text) == (True, True)
    assert "Nothing needs attention" in text
    shelf.tend_all(store)
    store.set_fact(contact.FACT, store.now() - 3600)
    text = desk.get("/staff/status").text
    assert ("backup 2027-03-11 15:00" in text, "headquarters 2027-03-11 14:00" in text) == (True, True)


def test_the_status_page_says_what_to_do_about_any_service(store, desk):
    lives = [Life(name, store.folder, partial(services.report, store)) for name in ("nfc", "siren", "power")]
    for life in lives[:2]:
        life.report("failed", Problem("It is <b>gone</b>."))
    supply.publish(store, supply.Report(under_voltage=True, celsius=83))
    services.report(store, "clock", "ok")
    text = desk.get("/staff/status").text
    for life in lives:
        life.close()
    assert "Card reader at the gate Not working It is <b>gone</b>." in text
    assert "Timekeeping Stopped Ask the manager to restart" in text
    assert all(words in text for words in ("Unplug the reader", "siren Not", "power cable", "into the shade"))


def test_every_staff_page_warns_of_a_disk_that_is_filling(desk, monkeypatch):
    monkeypatch.setattr(disk, "LOW", 2**60)
    assert "nearly full" in desk.get("/staff/more").text
