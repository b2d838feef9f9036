"""A table-top on a running box, and the committee's papers."""

import json

from playwright.sync_api import expect

from appliance.domain.roles import Role
from appliance.features.drills.store import planning
from appliance.store import Store
from appliance.store.box import accounts
from tests.support.browser import LAPTOP, inspect, sign_in
from tests.support.processes import eventually

PATIENCE = 60_000
SHAPES = {
    "Fictional Hill": ("Point", [141.0, 38.26]),
    "Main Street": ("LineString", [[141.02, 38.25], [141.01, 38.252], [141.0, 38.26]]),
    "3 m": ("Polygon", [[[141.012, 38.24], [141.03, 38.24], [141.03, 38.265], [141.012, 38.24]]]),
}


def test_a_table_top_is_played_and_reported(box, device):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": {"type": kind, "coordinates": at}}
        for name, (kind, at) in SHAPES.items()
    ]
    with Store(box.folder) as store:
        accounts.create(store, "Aya", Role.MANAGER, "long enough")
        planning.set_scores(
            store, "Aya", {"tsunami": 4, "tsunami-roads": 3, "tsunami-exposed": 5, "media": 2}
        )
        for layer in planning.LAYERS:
            planning.load_layer(
                store, layer, json.dumps({"type": "FeatureCollection", "features": features}).encode()
            )
    url, page, phone = box.serve().url, device(), device()
    sign_in(page, url, "Aya", "long enough")
    page.goto(f"{url}/staff/drills/start/banten")
    page.get_by_label("20 times").check()
    page.fill("#people", "60")
    inspect(page, "drill-start")
    page.get_by_role("button", name="Start the drill").click()
    for _ in range(2):
        with page.expect_navigation():
            page.get_by_role("button", name="Skip to").click()
    inspect(page, "drill-now")
    phone.goto(f"{url}/drill")
    expect(phone.get_by_text("This is a drill.")).to_be_visible()
    inspect(phone, "drill-questions")
    while page.get_by_text("Still to come").count():
        with page.expect_navigation():
            page.get_by_role("button", name="Skip to").click()
    page.goto(f"{url}/staff/people")
    page.emulate_media(media="print")
    expect(page.locator(".drill-bar")).to_be_visible()
    page.emulate_media(media="screen")
    eventually(lambda: box.json("status")["people"] == 60, 60)
    page.goto(f"{url}/staff/drills/end")
    inspect(page, "drill-end")
    page.get_by_role("button", name="End and erase").click()
    expect(page.locator("figure")).to_have_count(4)
    inspect(page, "drill-report")
    paper = device(LAPTOP | {"viewport": {"width": 720, "height": 1000}})
    sign_in(paper, url, "Aya", "long enough")
    paper.emulate_media(media="print")
    paper.goto(page.url)
    inspect(paper, "drill-report-printed")
    for name in ("risk", "map"):
        page.goto(f"{url}/staff/plans/{name}")
        expect(page.locator(".map:not([data-ready])")).to_have_count(0, timeout=PATIENCE)
        inspect(page, f"drill-{name}")
    expect(page.locator(".leaflet-tooltip")).to_have_text("Fictional Hill")
