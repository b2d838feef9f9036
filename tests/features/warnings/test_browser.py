"""A warning is drawn on the map, approved, and comes up on a shared tablet that was already open."""

from playwright.sync_api import expect

from appliance.domain.roles import Role
from appliance.features.warnings.rules import areas
from appliance.features.warnings.store import held_alerts
from appliance.store import Store
from appliance.store.box import accounts
from tests.support import needs
from tests.support.alerts import HERE
from tests.support.browser import inspect, sign_in
from tests.support.issuing import warden

PASSWORD = "long enough"


def test_an_area_is_drawn_and_the_approved_warning_reaches_an_open_screen(box, device):
    needs.program("espeak-ng")
    with Store(box.folder) as store:
        store.settings.update(HERE | {"warnings.languages": "ja en"})
        accounts.create(store, "Aya", Role.MANAGER, PASSWORD)
        accounts.create(store, "Ken", Role.DESK, PASSWORD)
        warden(store, "Fictional Warden", email="warden@fictional.example", phone="+819000000001")
    url, clerk, manager, evacuee = box.serve().url, device(), device(), device(locale="ja")
    sign_in(clerk, url, "Ken", PASSWORD)
    clerk.goto(f"{url}/staff/drafts")
    clerk.click("text=Tsunami")
    for choice in ("[name=status][value=Actual]", "[name=priority][value=urgent]", "[name=to]"):
        clerk.check(choice)
    clerk.fill("#area", "Fictional Coast")
    for x, y in ((80, 60), (270, 60), (270, 400), (80, 400), (40, 250)):
        clerk.locator(".map[data-ready]").tap(position={"x": x, "y": y})
    clerk.click("text=Remove the last corner")
    inspect(clerk, "warning-write")
    clerk.click("text=Save and preview")
    clerk.click("text=Make a synthetic voice")
    # The browser itself can play what is attached.
    assert clerk.locator("audio").first.evaluate("async (voice) => (await voice.play(), voice.duration)") > 2
    sign_in(manager, url, "Aya", PASSWORD)
    manager.click("text=Check it now")
    inspect(manager, "warning-review")
    evacuee.goto(f"{url}/?shared=1")
    manager.click("text=Approve it and send it now")
    inspect(manager, "warning-heard")
    evacuee.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(evacuee.locator("#warnings")).to_contain_text("高台", timeout=30_000)
    inspect(evacuee, "warning-evacuee")
    with Store(box.folder) as store:
        (warning,) = held_alerts.real(store)
    (polygon,) = warning.info().areas[0].polygons
    assert (len(polygon), areas.contains(polygon, (38.25, 141.0)), areas.contains(polygon, (38.3, 141))) == (
        5,
        True,
        False,
    )
    for name, address in (("detail", f"/staff/warnings/{warning.alert.key}"), ("picture", "/staff/warnings")):
        manager.goto(url + address)
        manager.wait_for_selector(".map[data-ready]")
        inspect(manager, f"warning-{name}")
