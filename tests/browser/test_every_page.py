"""Every staff page that an address alone reaches. The others are inspected where their story is told."""

import re
from pathlib import Path

import pytest

from appliance.store import Store
from appliance.store.people import triage
from appliance.web.app import create_app
from tests.support.browser import LAPTOP, PHONE, inspect, sign_in


def addresses(demo):
    with Store(Path(demo.folder)) as store:
        first, second = (case.person["id"] for case in triage.queue(store)[:2])
        rules = [rule for rule in create_app(store).url_map.iter_rules() if "GET" in rule.methods]
    for rule in rules:
        if rule.rule.startswith("/staff/") and rule.arguments <= {"person", "other"}:
            address = rule.rule.replace("<person>", first).replace("<other>", second)
            yield rule.endpoint, address + ("?name=desk" if rule.endpoint == "accounts.account" else "")


@pytest.mark.parametrize(
    ("language", "size"), [("ja", PHONE), ("id", PHONE), ("en", LAPTOP)], ids=["ja", "id", "en"]
)
def test_staff_pages_fit_the_screen_and_have_no_serious_fault(shown_demo, device, language, size):
    page = device(size, locale=language)
    sign_in(page, shown_demo.url, "manager", shown_demo.password)
    seen = 0
    for endpoint, address in addresses(shown_demo):
        answer = page.request.get(shown_demo.url + address)
        assert answer.status < 500, endpoint
        if answer.ok and answer.headers["content-type"].startswith("text/html"):
            page.goto(shown_demo.url + address)
            assert page.locator(".banner.demo").is_visible()
            page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
            inspect(page, re.sub(r"\W", "-", f"staff-{endpoint}"), axe=language == "ja")
            seen += 1
    assert seen >= 28
