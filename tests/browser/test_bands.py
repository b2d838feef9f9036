import time
from pathlib import Path

import pytest

from appliance.domain.fields import COLOURS
from appliance.domain.roles import Role
from appliance.store import Store
from appliance.store.bands import lighting
from appliance.store.box import accounts
from appliance.store.people import intake, triage
from appliance.virtual.xbee.air import Air
from appliance.virtual.xbee.module import Module
from tests.support.browser import inspect, sign_in
from tests.support.processes import eventually
from tests.support.stand_ins.firmware import Chip, OnTheAir, eeprom


def test_a_click_lights_the_real_firmwares_pins_in_each_colour_and_they_go_dark_again(box, device, tmp_path):
    """Chromium, `refuge serve`, digi-xbee, a pty, the virtual air, and the compiled firmware under simavr."""
    with (
        Store(box.folder) as store,
        Chip(eeprom("00000A1")) as chip,
        Module(tmp_path / "xbee", Air()) as module,
    ):
        accounts.create(store, "manager", Role.MANAGER, "long enough")
        person = intake.add(store, "test", {"name": "Hana Mori", "band": "00000A1"})
        box.run("config", "set", "xbee.port", module.path)
        server, page = box.serve(), device()
        module.air.add(band := OnTheAir(chip, time.monotonic()))
        module.nudge()
        sign_in(page, server.url, "manager", "long enough")

        def light(colour):
            intake.judge(store, "test", person, colour, "seen")
            page.goto(f"{server.url}/staff/people/{person}")
            assert band.shade(1) == ""
            page.get_by_role("button", name="Light the band").click()
            eventually(lambda: band.shade(0.2) == colour)
            # The band may light before the next page has come, and a reload then fails.
            page.wait_for_selector("#counts")
            eventually(lambda: page.reload() and "Confirmed" in page.inner_text("#counts"))

        for colour in COLOURS:
            light(colour)
            page.get_by_role("button", name="Turn off").click()
            eventually(lambda: band.shade(1.2) == "")

        store.settings.update({"xbee.seconds": "5"})
        # The server looks at its settings once a second.
        eventually(lambda: band.shade(2.4) == "")
        light("orange")
        eventually(lambda: not lighting.requests(store, lighting.RequestRow.open))
        server.process.kill()
        eventually(lambda: band.shade(1.2) == "")


@pytest.mark.parametrize("language", ["id", "ja"])
def test_the_demos_hall_lights_up_by_colour_and_every_page_fits_a_phone(demo, device, language):
    with Store(Path(demo.folder)) as store:
        purple = triage.colours(triage.head_count(store))["purple"]
    page = device(locale=language)
    sign_in(page, demo.url, "desk", demo.password)
    page.goto(f"{demo.url}/staff/bands")
    page.click("button[value=purple]")
    page.wait_for_url("**/calls/*")
    call = page.url
    page.goto(f"{demo.url}/staff/demo/hall")
    # One or two of the demo's bands are out of range.
    eventually(lambda: page.locator("[data-lit=purple]").count() >= purple - 2 > 0)
    assert page.locator("[data-lit]:not([data-lit=purple])").count() == 0
    inspect(page, "bands-hall")
    page.goto(call)
    inspect(page, "bands-call")
    page.locator("form[action$='/off'] button").click()
    page.wait_for_url(lambda url: url != call)
    page.goto(f"{demo.url}/staff/demo/hall")
    # Those built to the published design cannot be turned off.
    eventually(lambda: page.locator("[data-lit]").count() <= 2)
    page.goto(f"{demo.url}/staff/bands/labels")
    page.fill("#first", "A1")
    page.fill("#count", "4")
    page.press("#count", "Enter")
    page.wait_for_selector(".label")
    inspect(page, "bands-labels")
