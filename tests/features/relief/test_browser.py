"""Relief's pages with something on them, and handing out by card through the demo's reader."""

import time

from playwright.sync_api import expect

from appliance.domain.roles import Role
from appliance.features.relief import demo
from appliance.features.sms import demo as sms_demo
from appliance.nfc.pad import FLICKER
from appliance.store.box import accounts
from tests.support.browser import inspect, sign_in
from tests.support.links import Town
from tests.support.processes import Box

PATIENCE = 30_000
AT_HEADQUARTERS = {
    "total": "/staff/needs",
    "refuges": "/staff/needs/refuges",
    "shelter": "/staff/needs?refuge=SKH01",
    "counts": "/staff/headcounts",
    "stock": "/staff/stock?holder=SKH02",
    "send": "/staff/stock/send?to=SKH01",
    "donors": "/donors",
}


def test_a_card_collects_once_with_no_button_pressed(demo, device):
    table = device()
    sign_in(table, demo.url, "desk", demo.password)
    reader = table.context.new_page()
    table.goto(f"{demo.url}/staff/handouts")
    table.get_by_role("link", name="Noodles at noon").click()
    table.get_by_role("button", name="Use the card reader").click()
    for name, words in (("give", "Give 1 pack"), ("again", "Already collected")):
        expect(table.get_by_text("Tap the card on the reader")).to_be_visible()
        reader.goto(f"{demo.url}/staff/demo/reader")
        reader.get_by_role("button", name="Lift the card").click()
        # A card that comes straight back is taken never to have left.
        reader.wait_for_timeout(4 * FLICKER * 1000)
        reader.locator("li", has_text="Transit card").get_by_role("button", name="Tap").click()
        expect(table.locator(".verdict h2")).to_contain_text(words, timeout=PATIENCE)
        inspect(table, f"relief-{name}")


def test_the_pages_of_headquarters_have_no_serious_fault(device, tmp_path):
    with Town(tmp_path) as town:
        town.hq.clock.time = time.time()
        accounts.create(town.hq, "Aya", Role.MANAGER, "long enough")
        sms_demo.fill(town.hq)
        demo.fill(town.hq)
        page, url = device(), town.enter_context(Box(town.hq.folder)).serve().url
        sign_in(page, url, "Aya", "long enough")
        for name, path in AT_HEADQUARTERS.items():
            assert page.goto(url + path).ok
            inspect(page, f"relief-{name}")
