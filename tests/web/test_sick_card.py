import shlex
import shutil
import sys
from contextlib import contextmanager

import pytest

from appliance.domain.problems import Unavailable
from appliance.domain.roles import Role
from appliance.features.warnings.rules.warnings import FILE
from appliance.features.warnings.services.alarms.service import Switchboard
from appliance.features.warnings.store import relays
from appliance.features.warnings.store.alert_intake import Origin
from appliance.runtime import memory_folder, pins
from appliance.store.box import accounts, unsaved
from appliance.store.people import intake
from appliance.store.sync import exchange, unstored
from appliance.web import access
from tests.support import links, needs
from tests.support.alerts import HERE, cap, high, shown, take, wire
from tests.support.clock import START
from tests.support.web import Visitor


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["stopped", "killed", "moved"])
@pytest.mark.parametrize("fault", ["full", "read-only"])
def test_a_box_starts_on_a_sick_card_and_catches_up_once_it_is_mended(fault, ending):
    command = [sys.executable, "-m", "tests.support.sick_card", fault, ending]
    needs.in_private_mounts(shlex.join(command))


@contextmanager
def sick(store):
    """SQLite itself refuses to write. At the end, what waited in memory is saved."""
    store.db.run("PRAGMA query_only = on")
    try:
        yield
        assert unsaved.catch_up(store) == unsaved.RETRY
        store.db.run("PRAGMA query_only = off")
        assert unsaved.catch_up(store) == unsaved.IDLE
    finally:
        shutil.rmtree(memory_folder.made(store.folder))


@pytest.mark.sqlite_only
def test_an_unsaved_cancellation_takes_down_a_stored_warning_and_an_unsaved_one(store):
    store.settings.update(HERE)
    take(store, cap("A1"))
    assert shown(store) == ["A1"]
    with sick(store):
        take(store, cap("A2"))
        take(store, cap("A3"))
        assert sorted(shown(store)) == ["A1", "A2", "A3"]
        take(store, cap("C", START + 1, msg_type="Cancel", refers=["A1", "A2"]))
        assert shown(store) == ["A3"]
    assert shown(store) == ["A3"]


@pytest.mark.sqlite_only
def test_staff_confirm_a_warning_from_a_file_while_nothing_can_be_saved(store, manager):
    store.settings.update(HERE)
    with sick(store):
        key = take(store, cap(), Origin(FILE, trusted=False))
        assert shown(store) == []
        manager.post(f"/staff/warnings/{key}/decide", {"csrf": manager.csrf, "verdict": "confirmed"})
        assert shown(store) == ["A1"]
    assert shown(store) == ["A1"]
    assert "a manager" in manager.get(f"/staff/warnings/{key}").soup.main.text


@pytest.mark.sqlite_only
def test_a_siren_still_stops_in_its_time_and_doors_can_be_put_back(store, clock, manager):
    store.settings.update(HERE)
    numbers = wire(store)
    with pins.virtual() as board:
        switchboard = Switchboard(store)

        def moved():
            switchboard.step()
            return high(board)

        with sick(store):
            take(store, cap())
            assert moved() == {"gas", "doors", "siren"}
            clock.advance(181)
            manager.post(f"/staff/relays/{numbers['doors']}/act", {"csrf": manager.csrf, "act": "rest"})
            assert moved() == moved() == {"gas"}
        assert moved() == {"gas"}
        switchboard.close()
    assert sum(line.action == "Switched by a warning" for line in relays.log(store)) == 3


@pytest.mark.sqlite_only
def test_a_warning_from_headquarters_is_shown_although_its_bundle_cannot_be_stored(town):
    hq, refuge = town.hq, town.refuge("R1")
    for each in (hq, refuge):
        each.settings.update(HERE)
    links.carry(refuge, hq)
    take(hq, cap(sent=hq.now()))
    data = links.bundle(hq, refuge)
    with sick(refuge):
        with pytest.raises(Unavailable):
            unstored.take(refuge, data, exchange.NETWORK)
        assert shown(refuge) == ["A1"]
        assert links.bundle(refuge, hq)


@pytest.mark.sqlite_only
@pytest.mark.slow
def test_every_page_that_only_shows_something_opens_while_nothing_can_be_saved(store, app, manager):
    person = intake.add(store, "a", {"name": "Ken"})
    rules = [
        rule for rule in app.url_map.iter_rules() if "GET" in rule.methods and rule.arguments <= {"person"}
    ]
    with sick(store):
        answers = {rule.rule: manager.client.get(rule.rule.replace("<person>", person)) for rule in rules}
        exported = manager.post("/staff/export", {"csrf": manager.csrf, "format": "xlsx"})
    assert len(answers) > 100
    assert ([page for page, answer in answers.items() if answer.status_code >= 500], exported.status) == (
        [],
        200,
    )


@pytest.mark.sqlite_only
def test_signing_out_and_a_new_password_end_logins_on_a_sick_card_too(store, manager, app):
    phone = Visitor(app)
    accounts.create(store, "Aya", Role.MANAGER, "long enough")
    login = manager.client.get_cookie(access.COOKIE).value
    with sick(store):
        manager.post("/staff/sign-out", {"csrf": manager.csrf})
        assert accounts.holder(store, accounts.LOGIN, login) is None
        assert phone.get("/staff/").press("Sign in", name="Aya", password="long enough").title == "Overview"
        store.db.run("PRAGMA query_only = off")
        accounts.set_password(store, "Aya", "another one")
        store.db.run("PRAGMA query_only = on")
        assert phone.get("/staff/").title == "Staff sign-in"
    assert accounts.holder(store, accounts.LOGIN, login) is None
