import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

from appliance.domain.roles import Role
from appliance.runtime import doorbell
from appliance.store import Store
from appliance.store.backups import shelf
from appliance.store.box import accounts
from appliance.store.engine import timekeeping
from appliance.store.people import intake
from tests.support.browser import inspect, sign_in
from tests.support.processes import eventually

PASSWORD = "long enough"


def wait_for(demo, page, text):
    """Each ring makes the box read its sensors, so that the test need not wait for its next round."""

    def shown():
        doorbell.ring(Path(demo.folder), "power")
        return text in page.request.get(page.url).text()

    eventually(shown, 120)
    page.reload()


def test_in_the_demo_a_drained_battery_is_swapped(demo, device):
    page, other = device(), device(locale="ja")
    for each in (page, other):
        sign_in(each, demo.url, "desk", demo.password)
    page.goto(f"{demo.url}/staff/demo/batteries")
    page.click("text=Drain battery A")
    wait_for(demo, page, "Swap the battery")
    other.goto(f"{demo.url}/staff/batteries")
    inspect(other, "power-swap")
    page.click("text=Switch on breaker B")
    page.click("text=Switch off breaker A")
    page.goto(f"{demo.url}/staff/batteries")
    wait_for(demo, page, "Swapped to battery B")
    expect(page.locator("#banners")).not_to_contain_text("Swap the battery")
    inspect(page, "power-swapped")


def test_one_tap_on_the_banner_sets_the_clock_from_the_phone(box, device):
    with Store(box.folder) as store:
        accounts.create(store, "Aya", Role.MANAGER, PASSWORD)
        # A box that holds itself to be ahead of this machine, and has nobody's word for that.
        store.clock.set(time.time() + 1000, timekeeping.NOBODY)
        intake.add(store, "a", {"name": "Ken"})
    url, page, phone_time = box.serve().url, device(), int(time.time()) + 40 * 86400
    page.clock.set_fixed_time(phone_time)
    sign_in(page, url, "Aya", PASSWORD)
    inspect(page, "clock-unset")
    page.click("text=Use this phone's time")
    expect(page.locator("main")).to_contain_text("The clock is set")
    inspect(page, "clock-set")
    assert box.json("status")["clock"]["time"] == pytest.approx(phone_time, abs=300)


def test_the_pages_of_a_damaged_store_fit_a_phone(box, device):
    with Store(box.folder) as store:
        accounts.create(store, "Aya", Role.MANAGER, PASSWORD)
        shelf.tend_all(store)
    (box.folder / "refuge.db").write_text("no database" * 99)
    url, page = box.serve().url, device(locale="ja")
    for name in ("take-over", "damaged"):
        page.goto(f"{url}/staff/{name}")
        inspect(page, name)
    page.fill("#name", "Aya")
    page.fill("#password", PASSWORD)
    page.press("#password", "Enter")
    page.wait_for_url(f"{url}/staff/")
    page.goto(f"{url}/staff/backups")
    inspect(page, "restored")
    page.goto(f"{url}/staff/backups/key")
    page.click("main button")
    inspect(page, "recovery-key")
