import io

import pytest

from appliance.store.people import intake
from appliance.store.sync import peers
from appliance.web.app import create_app
from tests.support.links import carry, roster
from tests.support.web import Visitor, sign_in


@pytest.fixture
def at():
    """A manager's browser at a box."""
    browsers = {}
    return lambda store: (
        browsers.get(store) or browsers.setdefault(store, sign_in(create_app(store), store, "manager"))
    )


def file_from(page):
    return io.BytesIO(page.response.data), "download"


def test_two_managers_pair_and_carry_a_roster_with_only_their_browsers(town, hq, at):
    north = town.box("N1")
    intake.add(north, "desk", {"name": "Aya"})
    card = at(hq).get("/staff/pairing").follow("Download this box's card")
    assert "Trusted" in at(north).get("/staff/pairing").press("Trust this box", file=file_from(card)).text
    assert "has not confirmed: 2" in at(north).get("/staff/headquarters").text
    up = at(north).get("/staff/bundles").follow("Download the bundle for HQ")
    page = (
        at(hq)
        .get("/staff/bundles")
        .press("Upload", file=[(io.BytesIO(b"junk"), "junk.bundle"), file_from(up)])
    )
    assert ("not a bundle" in page.errors, "waits for a manager" in page.text, roster(hq)) == (True, True, {})
    waiting = at(hq).get("/staff/").follow("Pairing").follow("N1")
    assert peers.own_card(north).fingerprint in waiting.text
    waiting.press("Trust this box")
    assert roster(hq) == roster(north)
    down = at(hq).get("/staff/bundles").follow("Download the bundle for N1")
    at(north).get("/staff/bundles").press("Upload", file=file_from(down))
    assert "confirmed everything" in at(north).get("/staff/headquarters").text
    assert "Revoked" in at(hq).get("/staff/pairing").follow("N1").press("Revoke").text


def test_a_report_is_read_aloud_and_typed_in_and_a_slip_is_caught(north, hq, at):
    intake.add(north, "desk", {"name": "Aya", "age": 70, "emergency": "yes"})
    at(north).get("/staff/requests").press("Send the request", item="water", quantity="５００")
    code, *figures, check = [
        cell.get_text() for cell in at(north).get("/staff/report").soup.select("td.number")
    ]
    form = at(hq).get("/staff/reports/spoken")
    lines = [field["name"] for field in form.soup.select("ol input")]
    heard = dict(zip(lines, figures, strict=True)) | {"refuge": code.lower(), "check": check}
    assert "misheard" in form.press("Save", **heard | {"orange": "7"}).errors
    listed = form.press("Save", **heard).text
    assert all(part in listed for part in ("N1 N1 School", "Voice", "1 Orange 1", "Water, in litres 500"))


def test_a_request_and_a_message_show_how_far_they_have_got(north, hq, at):
    page = (
        at(north)
        .get("/staff/requests")
        .press("Send the request", item="blankets", quantity="40", note="<b>wet</b>")
    )
    assert "Not yet acknowledged" in page.text
    carry(north, hq)
    assert "<b>wet</b>" in at(hq).get("/staff/requests").press("Save", text="Tomorrow").text
    assert (
        "Confirmed by 0 of 1"
        in at(hq).get("/staff/messages").press("Send", refuge="N1", text="Boil the water").text
    )
    carry(hq, north, hq)
    page = at(north).get("/staff/requests")
    assert ("Acknowledged by" in page.text, "Tomorrow" in page.text) == (True, True)
    assert "Closed" in page.press("Received").text
    assert "Boil the water" in at(north).get("/staff/").text
    assert "Confirmed by 1 of 1" in at(hq).get("/staff/messages").text


def test_staff_confirm_a_traveller_and_headquarters_shows_the_trail(town, north, hq, at):
    south = town.refuge("S1")
    south.clock.advance(60)
    intake.add(north, "desk", {"name": "Aya", "card": "00112233"})
    second = intake.add(south, "(household)", {"name": "Aya", "card": "00112233"})
    assert (
        "I have checked"
        not in at(south).get(f"/staff/people/{second}").press("I have checked who this is").text
    )
    carry(north, hq)
    carry(south, hq)
    trail = at(hq).get(f"/staff/people/{second}").soup.select("ol li b")
    assert [each.get_text() for each in trail] == ["N1", "S1"]


def test_the_couriers_page_needs_no_sign_in_and_claims_nothing_when_nobody_watches(north, at):
    page = Visitor(create_app(north)).get("/staff/courier")
    assert (page.status, "not watching" in page.text) == (200, True)
    assert at(north).post("/staff/stick/once", {"csrf": at(north).csrf}).status == 409
