"""A clerk with a dead box, its stick and a spare."""

import io
import os
import shutil
from unittest.mock import Mock

import pytest

from appliance.domain.problems import Unavailable
from appliance.domain.roles import Role
from appliance.store import Store
from appliance.store.backups import restoring, shelf, writing
from appliance.store.box import accounts, setup
from appliance.store.people import intake, roster
from appliance.web.app import create_app
from tests.support.clock import DAY
from tests.support.web import Visitor

pytestmark = pytest.mark.sqlite_only


@pytest.fixture
def key(store, tmp_path, monkeypatch):
    """The old box has backed up to its stick after each of three arrivals."""
    monkeypatch.setattr(shelf, "_SMALL", 0)
    (stick := tmp_path / "media/STICK/backups").mkdir(parents=True)
    store.settings.update({"backup.folder": str(stick)})
    accounts.create(store, "Aya", Role.MANAGER, "long enough")
    key = writing.new_recovery_key(store)
    for name in "ABC":
        intake.add(store, "a", {"name": name})
        shelf.tend_all(store)
        store.clock.advance(600)
    return key


@pytest.fixture
def spare(tmp_path, clock):
    with Store(tmp_path / "spare", clock) as opened:
        opened.settings.update({"usb.mounts": str(tmp_path / "media")})
        yield opened


def first_page(spare):
    return Visitor(create_app(spare)).get("/staff/")


def from_stick(page, spare, key, **more):
    chosen = page.soup.select_one("[name=stick]")["value"]
    return page.press("Restore", stick=chosen, setup_code=setup.code(spare), recovery_key=key, **more)


def names(store):
    return "".join(sorted(each["name"] for each in roster.everyone(store)))


def cut_short(path):
    os.truncate(path, path.stat().st_size - 9)


def test_the_first_page_offers_the_stick_and_one_choice_restores_everything(key, spare):
    first = first_page(spare)
    assert "A stick with a backup of T1 is plugged in" in first.text
    page = first.follow("Take over")
    assert "T1 · 2027-03-11 15:20 People on the roster: 3" in page.text
    assert "Choose a backup first" in page.press("Restore", setup_code=setup.code(spare)).errors
    assert "is encrypted" in from_stick(page, spare, "").errors
    assert "not both" in from_stick(page, spare, key, file=(io.BytesIO(b"x"), "a.backup")).errors
    sign_in = from_stick(page, spare, key)
    assert sign_in.press("Sign in", name="Aya", password="long enough").title == "Overview"
    assert names(spare) == "ABC"
    assert (from_stick(page, spare, key).title, names(spare)) == ("Overview", "ABC")


def test_a_damaged_end_is_said_and_what_is_whole_is_offered(key, store, spare):
    left_open = first_page(spare).follow("Take over")
    cut_short(shelf.second(store).newest().path)
    page = from_stick(left_open, spare, key)
    assert ("Choose again" in page.errors, names(spare)) == (True, "")
    assert "15:10 People on the roster: 2" in page.text
    assert "What was backed up after this is damaged" in page.text
    from_stick(page, spare, key)
    assert names(spare) == "AB"


def test_the_second_file_stands_in_for_a_damaged_one_and_nothing_is_lost(key, store, spare):
    store.clock.advance(DAY)
    intake.add(store, "a", {"name": "D"})
    shelf.tend_all(store)
    cut_short(shelf.second(store).newest().path)
    page = first_page(spare).follow("Take over")
    assert "damaged" not in page.text
    from_stick(page, spare, key)
    assert names(spare) == "ABCD"


def test_a_stick_with_nothing_whole_is_said_to_be_damaged(key, store, spare):
    os.truncate(shelf.second(store).newest().path, 3000)
    assert "Every backup on the stick is damaged" in first_page(spare).follow("Take over").text


def test_a_stick_that_was_pulled_out_is_asked_for_again(key, spare, tmp_path):
    page = first_page(spare).follow("Take over")
    shutil.rmtree(tmp_path / "media/STICK")
    page = from_stick(page, spare, key)
    assert ("no longer on the stick" in page.errors, "plug the stick into" in page.text) == (True, True)


def test_a_damaged_upload_is_restored_only_once_the_clerk_has_agreed(key, store, spare):
    data = shelf.second(store).newest().path.read_bytes()[:-9]

    def send(page, **more):
        file = io.BytesIO(data), "000001.backup"
        return page.press("Restore", file=file, setup_code=setup.code(spare), recovery_key=key, **more)

    page = send(first_page(spare).follow("Take over"))
    assert "whole up to 2027-03-11 15:10. People by then: 2." in page.errors
    assert names(spare) == ""
    send(page, partly="yes")
    assert names(spare) == "AB"


def test_after_a_restore_that_was_cut_off_the_first_page_says_to_run_it_again(key, spare, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(restoring, "_finish", Mock(side_effect=Unavailable("The power went.")))
        from_stick(first_page(spare).follow("Take over"), spare, key)
    first = first_page(spare)
    assert "A restore has not finished" in first.text
    assert (from_stick(first.follow("Take over"), spare, key).title, names(spare)) == ("Staff sign-in", "ABC")
