from pathlib import Path

import pytest
from playwright.sync_api import expect

from appliance.features.headquarters.store import missing
from appliance.store import Store
from tests.support.browser import LAPTOP, PHONE, inspect, sign_in
from tests.support.processes import Demo


@pytest.fixture(scope="module")
def town():
    with Demo(120, "--headquarters") as running:
        yield running


def test_names_on_the_map_never_cover_each_other(town, device):
    page = device(PHONE)
    sign_in(page, town.url, "manager", town.password)
    page.wait_for_selector(".map[data-ready]")
    names = page.locator(".leaflet-tooltip:visible")
    inspect(page, "hq-names")
    near = names.count()
    assert near > 1
    for _ in range(8):
        page.locator(".leaflet-control-zoom-out").click()
        page.wait_for_timeout(350)
    expect(names).to_have_count(1)
    for _ in range(8):
        page.locator(".leaflet-control-zoom-in").click()
        page.wait_for_timeout(350)
    expect(names).to_have_count(near)


def test_a_click_on_the_map_leads_to_a_person_who_moved(town, device):
    with Store(Path(town.folder)) as store:
        name = missing.listed(store)[0][0].record.names[0]
    page, asked = device(LAPTOP), []
    page.on("request", lambda request: asked.append(request.url))
    sign_in(page, town.url, "desk", town.password)
    page.wait_for_selector(".map[data-ready]")
    expect(page.locator("tr.silent")).to_contain_text("Cape Library")
    expect(page.locator("tr", has_text="Ferry Shed")).to_contain_text("148")
    inspect(page, "hq-board")
    label = page.locator(".leaflet-tooltip", has_text="Hilltop School").bounding_box()
    page.mouse.click(label["x"] + label["width"] / 2, label["y"] - 12)
    expect(page.locator(".leaflet-popup")).to_contain_text("1 Orange")
    inspect(page, "hq-popup")
    page.locator(".leaflet-popup").get_by_text("Open").click()
    expect(page.locator("h1")).to_have_text("Hilltop School")
    page.wait_for_selector(".map[data-ready]")
    inspect(page, "hq-refuge")
    page.get_by_text("People at this refuge").click()
    page.fill("#q", name)
    page.press("#q", "Enter")
    page.wait_for_url("**q=*")
    page.locator(".list a", has_text=name).first.click()
    trail = page.locator("section", has_text="Where they have been").locator("a")
    expect(trail).to_have_text(["F02 Riverside Hall", "F01 Hilltop School"])
    trail.first.click()
    expect(page.locator("main")).to_contain_text("Over capacity")
    assert [url for url in asked if not url.startswith((town.url, "data:"))] == []


def test_headquarters_pages_fit_a_phone_and_a_tap_places_a_refuge(town, device):
    page = device(PHONE, locale="ja")
    page.goto(f"{town.url}/enquiry")
    inspect(page, "hq-enquiry")
    sign_in(page, town.url, "manager", town.password)
    for name in ("board", "transport", "situation", "missing", "refuges/F05", "refuges/F06/edit"):
        page.goto(f"{town.url}/staff/{name}")
        if page.locator(".map").count():
            page.wait_for_selector(".map[data-ready]")
        inspect(page, "hq-" + name.replace("/", "-"))
    before = page.input_value("#position")
    page.locator(".map").tap(position={"x": 220, "y": 100})
    expect(page.locator("#position")).not_to_have_value(before)
