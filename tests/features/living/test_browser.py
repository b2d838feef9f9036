"""Daily life in the demo refuge, from an evacuee's phone and from staff's."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from appliance.features.living.services import neighbours
from appliance.store import Store
from appliance.store.people import intake, roster, visits
from appliance.web.app import create_app
from tests.support.browser import LAPTOP, inspect, sign_in
from tests.support.clock import DAY, SetClock
from tests.support.links import Town, pair
from tests.support.living import fall_ill, photo, serving
from tests.support.processes import Demo, eventually


@pytest.fixture
def staff(demo, device):
    page = device()
    sign_in(page, demo.url, "manager", demo.password)
    return page


@pytest.fixture
def phone(demo, device):
    page = device()
    page.goto(demo.url)
    return page


def tap(page, *names):
    for name in names:
        page.locator("a, button, summary, label").filter(has_text=name).first.click()


def yesterdays_arrival(demo, **given):
    """Gives their id, and the address in their QR code."""
    with Store(Path(demo.folder)) as store:
        clock = SetClock(store.now() - DAY - 60)
    with Store(Path(demo.folder), clock) as store:
        person = intake.add(store, "test", given)
        return person, f"{demo.url}/code?code={visits.issue(store, [roster.get(store, person)])}"


def test_a_notice_reaches_phones_and_a_wall_that_nobody_touches(demo, device, staff, phone):
    staff.goto(f"{demo.url}/staff/notices")
    for _ in range(3):
        tap(staff, "Take it down")
    wall = device(LAPTOP)
    wall.goto(f"{demo.url}/wall")
    staff.get_by_label("Baths").check()
    staff.get_by_label("English").fill("Baths open at 16:00, behind the gym.")
    tap(staff, "Other languages")
    staff.get_by_label("日本語").fill("お風呂は16時から、体育館の裏です。")
    tap(staff, "Put it up")
    expect(wall.locator("main")).to_contain_text("お風呂は16時", timeout=90_000)
    inspect(wall, "living-wall")
    inspect(phone, "living-first")
    tap(phone, "日本語", "お知らせ")
    expect(phone.locator("main")).to_contain_text("お風呂は16時")
    inspect(phone, "living-notices")


def test_a_post_waits_for_staff(demo, staff, phone):
    tap(phone, "Notices", "Message board", "Write a message", "I am looking for someone")
    phone.locator("#name").fill("A fictional aunt")
    phone.get_by_label("Message").fill("Has anyone seen a boy in a green cap?")
    tap(phone, "Send")
    expect(phone.get_by_role("status")).to_be_visible()
    expect(phone.locator("main")).not_to_contain_text("green cap")
    staff.goto(f"{demo.url}/staff/posts?q=green")
    tap(staff, "Put it up")
    expect(staff.get_by_role("status")).to_be_visible()
    phone.reload()
    expect(phone.locator("main")).to_contain_text("green cap")
    inspect(phone, "living-board")


def test_a_call_appears_on_an_open_staff_page_and_is_answered(staff, phone):
    tap(phone, "Ask for help", "Someone is ill or hurt")
    phone.get_by_label("Where?").fill("Classroom 1")
    inspect(phone, "living-help")
    tap(phone, "Send")
    inspect(phone, "living-asked")
    staff.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    staff.locator(".banner.urgent").get_by_text("Open").click(timeout=60_000)
    inspect(staff, "living-calls")
    tap(staff, "I will deal with it")
    expect(staff.get_by_role("status")).to_be_visible()
    tap(phone, "Check again")
    expect(phone.locator("h1")).to_have_text("Staff have seen your call")


def test_an_incident_with_a_photo_is_verified_and_placed_by_a_tap(demo, staff, phone):
    with Store(Path(demo.folder)) as store:
        store.settings.update({"refuge.lat": "38.2", "refuge.lon": "142.2"})
    tap(phone, "Ask for help", "Report damage or danger", "Natural hazard")
    phone.get_by_label("Where?").fill("Fictional Hill")
    phone.get_by_label("What did you see?").fill("The slope is cracking.")
    phone.set_input_files("#photo", {"name": "a.jpg", "mimeType": "image/jpeg", "buffer": photo()})
    inspect(phone, "living-report")
    tap(phone, "Send")
    expect(phone.get_by_role("status")).to_be_visible()
    staff.goto(f"{demo.url}/staff/incidents")
    tap(staff, "Fictional Hill")
    staff.get_by_label("Verified", exact=True).check()
    staff.get_by_label("Urgent").check()
    staff.locator(".map").click(position={"x": 200, "y": 60})
    expect(staff.locator("#position")).not_to_have_value("")
    assert staff.locator("main img[alt=Photo]").evaluate("each => each.naturalWidth") == 800
    inspect(staff, "living-incident")
    tap(staff, "Save")
    expect(staff.locator("li", has_text="Fictional Hill")).to_contain_text("Urgent")


def test_verified_incidents_open_from_headquarters_map(device):
    with Demo(40, "--headquarters") as hq:
        page = device(LAPTOP)
        sign_in(page, hq.url, "manager", hq.password)
        page.wait_for_selector(".map[data-ready]")
        # The map is a canvas. The pharmacy is found from two labels, by its place in the demo.
        school, hall = (
            page.locator(".leaflet-tooltip", has_text=name).bounding_box()
            for name in ("Hilltop", "Riverside")
        )
        (x, y), (across, down) = ((each["x"] + each["width"] / 2, each["y"] - 12) for each in (school, hall))
        page.mouse.click(x - (across - x) * 0.8 / 1.7, y + (down - y) * 2.3 / 1.9)
        expect(page.locator(".leaflet-popup")).to_contain_text("Fictional Pharmacy")
        inspect(page, "living-map")
        page.locator(".leaflet-popup-content a").click()
        expect(page.locator("h1")).to_have_text("Services available")


def test_a_volunteer_is_found_and_reports_a_shift_done(demo, staff, phone):
    _, address = yesterdays_arrival(demo, name="Fictional Doctor", age=40, skills=["doctor"])
    staff.goto(f"{demo.url}/staff/volunteers")
    tap(staff, "Doctor (", "Fictional Doctor", "Make it a shift")
    for field, text in {"text": "Evening clinic", "starts": "18:00", "ends": "20:00"}.items():
        staff.fill(f"#{field}", text)
    tap(staff, "Give the task")
    expect(staff.get_by_role("status")).to_be_visible()
    phone.goto(address)
    tap(phone, "Continue")
    inspect(phone, "living-household")
    tap(phone, "I have done this")
    expect(phone.get_by_role("status")).to_be_visible()
    staff.reload()
    expect(staff.locator(".card")).to_contain_text("Task done ·")


def test_two_taps_take_a_frail_person_off_the_rounds_and_a_medic_charts_them(demo, staff, phone):
    person, address = yesterdays_arrival(demo, name="Fictional Elder", age=91)
    staff.goto(f"{demo.url}/staff/rounds")
    expect(staff.locator("main")).to_contain_text("Fictional Elder")
    phone.goto(address)
    tap(phone, "Continue", "Same as yesterday")
    expect(phone.get_by_role("status")).to_be_visible()
    staff.reload()
    expect(staff.locator("main")).not_to_contain_text("Fictional Elder")
    staff.goto(f"{demo.url}/staff/people/{person}/readings")
    typed = {"temperature": "38.6", "systolic": "128", "diastolic": "74", "pulse": "88", "saturation": "96"}
    for field, text in typed.items():
        staff.fill(f"#{field}", text)
    tap(staff, "Save")
    tap(staff, "Add a reading")
    staff.fill("#temperature", "37.9")
    tap(staff, "Save")
    expect(staff.locator(".trend")).to_contain_text("37.9")
    inspect(staff, "living-readings")


def test_a_cluster_shows_on_the_overview(demo, staff):
    with Store(Path(demo.folder)) as store:
        fall_ill(store, [each["id"] for each in roster.everyone(store) if each.get("room") == "Gym"][:8])
    staff.reload()
    expect(staff.locator("main")).to_contain_text("Stomach symptoms")
    tap(staff, "Health watch")
    expect(staff.locator("li", has_text="Stomach symptoms").filter(has_text="Gym")).to_be_visible()
    inspect(staff, "living-watch")


def test_staff_see_a_neighbours_advert(demo, staff, tmp_path):
    with Town(tmp_path) as town, Store(Path(demo.folder)) as store:
        other = pair(town.refuge("F1"), store)
        with serving(create_app(other)) as url:
            store.settings.update({"neighbours.addresses": url})
            neighbours.look_round(store, [url])
            # The site notices a changed setting within a second or so.
            eventually(lambda: "F1 School" in staff.goto(f"{demo.url}/staff/neighbours").text())
            store.settings.update({"neighbours.addresses": ""})
    expect(staff.locator("li", has_text="F1 School")).to_contain_text("2,048 KiB free")
    inspect(staff, "living-neighbours")
