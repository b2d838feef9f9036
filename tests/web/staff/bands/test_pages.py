import base64

import pytest

from appliance.domain.problems import Problem
from appliance.store import status
from appliance.store.bands import lighting
from appliance.store.people import claims, intake, roster
from appliance.web import qr
from tests.support.bands import Simulated
from tests.support.web import bearer


@pytest.fixture
def hall(store):
    return Simulated(store)


@pytest.fixture
def api(app, store):
    client, headers = app.test_client(), bearer(store, "desk")
    return lambda path, body=None: client.open(
        path if path.startswith("/api") else f"/api/v1/bands/{path}",
        method="GET" if body is None else "POST",
        json=body,
        headers=headers,
    )


def page_of(desk, hall, band):
    return desk.get(f"/staff/people/{hall.people[band.number]}")


def test_staff_light_a_person_see_the_answer_and_turn_them_off(desk, hall):
    band, _ = hall.crowd(["pink", "pink"])
    call = page_of(desk, hall, band).press("Light the band")
    assert "Not sent yet 1" in call.text
    hall.run(1)
    assert hall.lit() == {band}
    assert "Confirmed 1" in desk.get(call.url).text
    person = page_of(desk, hall, band)
    assert "Lit now Last heard 2027-03-11 15:00 Battery 3.2 V" in person.text
    person.press("Turn off")
    hall.run(1)
    assert (hall.lit(), "Lit now" in page_of(desk, hall, band).text) == (set(), False)


def test_a_household_lights_without_its_protected_member(desk, hall):
    mother, child = hall.wear("blue", household="h"), hall.wear("purple", household="h")
    hidden, _ = hall.wear("blue", household="h", disclosure="protected"), hall.wear("blue")
    call = page_of(desk, hall, mother).press("Light the household")
    hall.run(3)
    assert (hall.lit(), hall.shown(child)) == ({mother, child}, "purple")
    assert hidden.number not in desk.get(call.url).text
    assert "Light the household" not in page_of(desk, hall, hidden).text


def test_a_room_a_colour_and_a_typed_number_light_and_one_button_ends_it_all(desk, hall):
    gym, pink, typed = hall.wear("blue", room="<Gym>"), hall.wear("pink"), hall.wear("blue")
    desk.get("/staff/bands").press("<Gym>")
    desk.get("/staff/bands").press("2 Pink")
    desk.get("/staff/bands").press("Light", band="ａ３")
    hall.run(3)
    assert hall.lit() == {gym, pink, typed}
    assert "Room: <Gym>" in desk.get("/staff/bands").text
    desk.get("/staff/bands").press("Turn all bands off")
    hall.run(1)
    assert hall.lit() == set()


def test_a_call_lists_first_those_who_did_not_answer_and_names_bands_in_an_old_colour(desk, hall):
    fine, away, changed = hall.crowd(["blue"] * 3)
    old = hall.wear("blue", "published")
    away.in_range = changed.in_range = False
    hall.recolour(changed, "orange")
    call = desk.get("/staff/bands").press("4 Blue")
    hall.run(10)
    page = desk.get(call.url)
    assert "Unreachable 1 Sent, not confirmed 1 Confirmed 1" in page.text
    assert page.text.index(away.number) < page.text.index(old.number) < page.text.index(fine.number)
    assert f"Person {changed.number}" in page.soup.find(id="strays").get_text()
    assert "May still light in its old colour: 4 Blue" in page_of(desk, hall, changed).text


def test_a_flat_battery_comes_first_in_the_list_and_shows_on_the_overview(desk, hall, store):
    hall.wear("blue")
    hall.wear("blue").millivolts = 2700
    hall.run(3)
    listing = desk.get("/staff/bands/all").text
    assert listing.index("00000A2") < listing.index("Change the battery") < listing.index("00000A1")
    assert "Change the battery 1" in desk.get("/staff/").text
    counts = {"worn": 2, "confirmed": 2, "sent": 0, "unreachable": 0, "low_battery": 1}
    assert status.report(store)["bands"] == counts


def test_a_radio_that_is_not_running_is_announced_on_every_page(desk, store):
    assert "radio is not working" not in desk.get("/staff/").text
    store.settings.update({"xbee.port": "/dev/nothing"})
    assert "radio is not working" in desk.get("/staff/").text


def test_with_no_radio_nothing_is_offered_and_a_call_is_refused(desk, api, store):
    person = intake.add(store, "test", {"name": "Hana Mori", "band": "00000A1"})
    assert "Light the band" not in desk.get(f"/staff/people/{person}").text
    assert "no radio" in desk.get("/staff/bands").text
    assert api("light", {"band": "00000A1"}).status_code == 409


def test_a_band_is_handed_out_swapped_taken_back_and_reused(desk, store):
    first, second = (intake.add(store, "test", {"name": name}) for name in ("Hana Mori", "Ken Sato"))
    desk.get(f"/staff/people/{first}").follow("Hand out a band").press("Save", band="a1")
    handing = desk.get(f"/staff/people/{second}").follow("Hand out a band")
    assert "Someone else already has band 00000A1" in handing.press("Save", band="a1").errors
    swapped = desk.get(f"/staff/people/{first}").follow("Swap or take back").press("Swap", band="a2")
    assert "Band 00000A1 is taken back" in swapped.text
    handing.press("Save", band="a1")
    desk.get("/staff/bands/take-back").press("Take back", band="a2")
    assert [roster.get(store, each).get("band") for each in (first, second)] == [None, "00000A1"]
    assert "Nobody is wearing" in desk.get("/staff/bands/take-back").press("Take back", band="a2").errors


def test_a_band_that_is_all_there_is_of_someone_is_not_taken_back(desk, store):
    person = intake.arrive(store, "test", "00000A1", "orange")
    assert "all that identifies" in desk.get("/staff/bands/take-back").press("Take back", band="a1").errors
    assert roster.get(store, person)["band"] == "00000A1"


def test_the_last_wearers_claim_code_does_not_open_the_next_wearers_record(desk, store):
    code = claims.for_band(store, "00000A1")
    intake.add(store, "test", {"name": "Hana Mori", "band": "00000A1"})
    desk.get("/staff/bands/take-back").press("Take back", band="a1")
    intake.arrive(store, "test", "00000A1", "blue")
    with pytest.raises(Problem, match="do not match"):
        claims.check(store, "00000A1", code)


def test_a_label_has_only_the_number_in_its_qr_code_and_a_claim_code_that_works(desk, store):
    sheet = desk.get("/staff/bands/labels").press("Make labels", first="a9", count="2")
    person = intake.arrive(store, "test", "00000AA", "blue")
    outer, inner = sheet.soup.select(".label")[1]("div")
    assert outer.get_text() == "00000AA"
    assert base64.b64decode(outer.img["src"].partition(",")[2]) == qr.image("00000AA").data
    assert claims.check(store, "00000AA", inner.b.get_text())["id"] == person
    assert desk.get("/staff/bands/labels").press("Make labels", first="a9", count="2").text == sheet.text


@pytest.mark.parametrize(
    ("first", "count", "cause"),
    [("A1", "201", "1 to 200"), ("FFFFFFF", "2", "end at FFFFFFF"), ("xyz", "1", "not a band number")],
)
def test_labels_that_cannot_be_made_are_refused(desk, first, count, cause):
    assert cause in desk.get("/staff/bands/labels").press("Make labels", first=first, count=count).errors


def test_the_api_lights_by_band_and_by_colour_and_tells_how_it_went(api, hall):
    orange, *purple = hall.crowd(["orange", "purple", "purple"])
    one, many = api("light", {"band": "00000A1", "seconds": 10}), api("light", {"colour": "purple"})
    assert (one.status_code, many.json["bands"]) == (202, {"00000A2": "waiting", "00000A3": "waiting"})
    hall.run(2)
    assert (hall.lit(), api(one.location).json["bands"]) == ({orange, *purple}, {"00000A1": "confirmed"})
    api("off", {"band": "00000A2"})
    hall.run(10)
    assert hall.lit() == {purple[1]}
    api("off", {})
    hall.run(1)
    assert hall.lit() == set()


@pytest.mark.parametrize(
    ("path", "body", "code", "cause"),
    [
        ("light", {}, 422, "either"),
        ("light", {"band": "00000A1", "colour": "blue"}, 422, "either"),
        ("light", {"color": "blue"}, 422, "“color” is not one of"),
        ("light", {"colour": "green"}, 422, "“green” is not one of"),
        ("light", {"band": 161}, 422, "as text"),
        ("light", {"band": "00000A1\r\n00000A2O"}, 422, "not a band number"),
        ("light", {"band": "00000A1", "seconds": 3600}, 422, "5 to 600"),
        ("light", {"band": "00000FF"}, 409, "Nobody is wearing"),
        ("off", {"bands": "00000A1"}, 422, "“bands” is not one of"),
        ("calls/" + "9" * 30, None, 404, "no such"),
    ],
)
def test_the_api_names_what_is_wrong_and_calls_nobody(api, hall, store, path, body, code, cause):
    hall.wear("blue")
    answer = api(path, body)
    assert (answer.status_code, lighting.calls(store)) == (code, [])
    assert cause in answer.json["error"]


def test_calls_do_not_pile_up(hall, store, clock):
    (band,) = hall.crowd(["blue"])
    with store.transaction():
        for _ in range(600):
            lighting.light_band(store, "test", band.number)
            clock.advance(2)
    assert len(lighting.requests(store, lighting.RequestRow.open)) == 1
    assert len(lighting.calls(store)) == len(lighting.requests(store, lighting.RequestRow.call > 0)) == 201
