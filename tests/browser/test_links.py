"""Headquarters' pages, and a refuge's, with something on them."""

import time

import pytest

from appliance.domain.roles import Role
from appliance.store.box import accounts
from appliance.store.people import intake
from appliance.store.sync import exchange, hq_messages, peers
from tests.support.browser import inspect, sign_in
from tests.support.links import Town, carry
from tests.support.processes import Box

AT_A_REFUGE = ("", "headquarters", "requests", "report", "bundles", "stick", "courier")
AT_HEADQUARTERS = ("more", "reports", "requests", "messages", "pairing")


@pytest.mark.parametrize("language", ["en", "ja"])
def test_the_pages_of_both_ends_have_no_serious_fault(device, tmp_path, language):
    with Town(tmp_path) as town:
        hq, north, south, stranger = town.hq, town.refuge("N1"), town.refuge("S1"), town.box("X1")
        town.refuge("Q1")
        for hours, store in enumerate((stranger, hq, north, south)):
            store.clock.time = time.time() - 3600 * (5 - hours)
            accounts.create(store, "Aya", Role.MANAGER, "long enough")
        traveller = {
            "name": "森 花",
            "age": 80,
            "card": "00112233",
            "care": ["wheelchair"],
            "emergency": "yes",
        }
        person = [intake.add(store, "desk", traveller) for store in (north, south)][-1]
        hq_messages.ask(north, "desk", "water", 500, "For the gym")
        hq_messages.send(hq, "Aya", hq_messages.EVERY_REFUGE, "Buses leave at 9.")
        town.wait(3600)
        carry(south, hq)
        carry(north, hq, north)
        hq_messages.ask(north, "desk", "blankets", 40)
        exchange.take(hq, exchange.bundle(stranger, None), exchange.STICK)
        north.settings.update({"usb.mounts": str(tmp_path / "media")})
        more = (f"pairing/{peers.own_card(stranger).fingerprint}", f"people/{person}")
        for store, paths in ((north, AT_A_REFUGE), (hq, (*AT_HEADQUARTERS, *more))):
            page, url = device(locale=language), town.enter_context(Box(store.folder)).serve().url
            sign_in(page, url, "Aya", "long enough")
            for path in paths:
                assert page.goto(f"{url}/staff/{path}").ok
                inspect(page, f"links-{store.refuge}-{path[:9].replace('/', '-')}")
