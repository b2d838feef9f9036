import io

import pytest
from PIL import Image

from appliance.domain.fields import HEALTHY
from appliance.store.box import audit
from appliance.store.people import claims, intake, roster
from tests.support.clock import DAY
from tests.support.web import Visitor, code_on, register


@pytest.fixture
def add(store):
    return lambda name, **values: intake.add(store, "test", {"name": name, **values})


def only(store):
    (person,) = roster.everyone(store)
    return person


def test_arrival_takes_a_band_and_a_colour_and_a_double_tap_counts_once(desk, store):
    form = desk.get("/staff/arrival")
    form.press("2 Pink", band="a1")
    assert "00000A1 is counted in" in form.press("2 Pink", band="a1").text
    assert [only(store)[key] for key in ("band", "colour", "presence")] == ["00000A1", "pink", "inside"]


def test_arrival_never_overwrites_whoever_has_that_band(desk, store, add):
    add("Hana", band="00000A1", first_look="orange")
    assert "already has band" in desk.get("/staff/arrival").press("4 Blue", band="A1").errors
    assert only(store)["colour"] == "orange"


def test_the_band_of_someone_who_left_can_be_given_out_again(desk, store, add):
    gone = add("Hana", band="00000A1", presence="left")
    old_code = claims.for_band(store, "00000A1")
    desk.get("/staff/arrival").press("4 Blue", band="A1")
    assert claims.for_band(store, "00000A1") != old_code
    assert "band" not in roster.get(store, gone)
    assert len(roster.by(store, "band", "00000A1")) == 1


def test_staff_register_someone_on_one_page_and_then_a_relative(desk, store):
    form = desk.get("/staff/people/new")
    assert "A name is needed" in form.press("Save", age="80").errors
    form.press("Save", name="Kiyo", age="80", healthy="yes", address="1 Hill")
    page = form.press("Save", name="Kiyo", age="80", healthy="yes", address="1 Hill")
    page.follow("Add another").press("Save", name="Sho", healthy="yes", walking="full_help")
    kiyo, sho = roster.everyone(store)
    assert (kiyo["colour"], sho["colour"], sho["address"]) == ("blue", "purple", "1 Hill")
    assert kiyo["household"] == sho["household"]


def test_a_form_left_open_does_not_undo_newer_answers(medic, store, add):
    person = add("Hana", **HEALTHY, allergens=["kiwi", "egg"], address="line 1\nline 2")
    form = medic.get(f"/staff/people/{person}/edit")
    intake.update(store, "family", person, {"emergency": "yes", "phone": "0901"})
    form.press("Save", reading="はな")
    assert [only(store)[key] for key in ("reading", "emergency", "phone")] == ["はな", "yes", "0901"]
    assert roster.load(store, person).events[-1].body == {"reading": "はな"}


def test_desk_staff_see_the_colour_but_no_health_answers_and_cannot_wipe_them(desk, medic, store, add):
    person = add("Hana", symptoms=["fever", "nausea"], notes="HIV medicine", allergens=["egg"])
    intake.judge(store, "medic", person, "orange", "needs antivirals")
    page, form = desk.get(f"/staff/people/{person}"), desk.get(f"/staff/people/{person}/edit")
    assert "1 Orange" in page.text
    assert "Egg" in page.text
    for secret in ("HIV", "antivirals", "Fever"):
        assert secret not in page.response.text
        assert secret in medic.get(page.url).text
    assert "HIV" not in form.response.text
    assert "symptoms" not in form.values()["before"]
    form.press("Save", phone="0901")
    assert only(store)["symptoms"] == ["fever", "nausea"]


def test_the_queue_puts_the_most_urgent_first_and_says_why(medic, add):
    add("Well", **HEALTHY)
    add("Noted", **HEALTHY, notes="I feel odd")
    add("Child", **HEALTHY, age=9)
    add("Bedridden", walking="full_help", meals="full_help")
    add("Dialysis", treatment="within_3_days")
    add("Bleeding", emergency="yes")
    add("Absent", emergency="yes", presence="expected")
    page = medic.get("/staff/queue")
    order = [heading.get_text() for heading in page.soup.select(".card h2")]
    assert order == ["Bleeding", "Dialysis", "Bedridden", "Noted", "Child"]
    assert "A child with no adult" in page.text
    assert "Treatment due: 2027-03-14" in page.text.replace(" :", ":")


def test_a_decision_needs_a_reason_and_settles_the_review(medic, store, add):
    add("Hana", **HEALTHY, notes="I feel odd")
    form = medic.get("/staff/queue").follow("Decide")
    assert "Reason — This is needed" in form.press("Save", decision="purple").errors
    assert "Hana" not in form.press("Save", decision="purple", decision_reason="Anxious").text
    assert only(store)["colour"] == "purple"


def test_a_later_treatment_turns_orange_with_nobody_touching_it(medic, clock, add):
    add("Hana", treatment="later", treatment_due="2027-03-17")
    clock.advance(2 * DAY)
    assert "1 Orange 0" in medic.get("/staff/").text
    clock.advance(DAY)
    assert "1 Orange 1" in medic.get("/staff/").text
    assert "Hana" in medic.get("/staff/").follow("1 Orange").text


def test_rooms_show_occupancy_against_capacity(manager, add):
    manager.get("/staff/rooms").press("Save", name="Gym", capacity="１")
    for name in ("Hana", "Ken"):
        manager.get(f"/staff/people/{add(name)}").press("Save", room="Gym")
    assert "Gym Over capacity 2 / 1" in manager.get("/staff/").text


def test_checking_in_and_out_and_transport_by_hand(desk, store, add):
    page = desk.get(f"/staff/people/{add('Hana', presence='expected')}").press("Check in").press("Step out")
    assert only(store)["presence"] == "outside"
    page = page.press("Waiting for transport", transport_to="City Hospital").press("Gone")
    assert (only(store)["presence"], only(store)["destination"]) == ("left", "City Hospital")
    assert "a desk" in page.text


def test_a_photo_is_shrunk_and_loses_its_metadata(desk, add):
    exif, jpeg = Image.Exif(), io.BytesIO()
    exif[0x010F] = "SecretCamera"
    Image.new("RGB", (3000, 2000), "teal").save(jpeg, "JPEG", exif=exif)
    url = f"/staff/people/{add('Hana')}/photo"
    desk.post(url, {"csrf": desk.csrf, "photo": (io.BytesIO(jpeg.getvalue()), "face.jpg")})
    stored = desk.get(url).response.data
    assert (Image.open(io.BytesIO(stored)).width, b"SecretCamera" in stored) == (320, False)
    assert "not a photo" in desk.post(url, {"csrf": desk.csrf, "photo": (io.BytesIO(b"<svg>"), "a.jpg")}).text
    desk.post(url, {"csrf": desk.csrf, "remove": "yes"})
    assert desk.get(url).status == 404


def test_likely_duplicates_are_offered_and_joined_without_losing_anything(desk, store, add):
    first = add("髙橋 花子", age=70, allergens=["egg"], first_look="pink")
    second = add("花子高橋", age=71, allergens=["milk"], phone="0901")
    add("高橋 花子", age=8)
    page = desk.get("/staff/duplicates")
    assert len(page.soup.select(".card")) == 1
    page.follow("Compare").press("Yes")
    joined = roster.get(store, second)
    assert [joined[key] for key in ("id", "allergens", "phone", "colour")] == [
        first,
        ["egg", "milk"],
        "0901",
        "pink",
    ]


def test_staff_join_a_band_to_a_registration(desk, phone, store):
    intake.arrive(store, "desk", "00000A1", "purple")
    home = register(phone)
    page = desk.get("/staff/people?q=A1").follow("No name yet").follow("Join with another record")
    page.press("Find", q="mori").follow("Hana Mori").press("Yes")
    assert (only(store)["name"], only(store)["band"]) == ("Hana Mori", "00000A1")
    assert "3 Purple" in phone.get(home.url).text


def test_an_enquiry_answers_alike_for_the_absent_the_unwilling_and_the_protected(desk, add):
    for name, disclosure in (
        ("Aya Oda", "yes"),
        ("Emi Oda", "no"),
        ("Rin Oda", "protected"),
        ("Rin Oda", "yes"),
    ):
        add(name, disclosure=disclosure)
    add("Mio Oda", disclosure="yes", presence="expected")

    def ask(name):
        return desk.get("/staff/enquiry").press("Find", name=name).text

    assert "Is registered at this refuge" in ask("ODA aya")
    assert ask("Emi Oda") == ask("Rin Oda") == ask("Mio Oda") == ask("Oda") == ask("Nobody")


def test_a_lost_return_code_is_replaced(app, desk, phone, store):
    old = code_on(register(phone))
    new = code_on(desk.get(f"/staff/people/{only(store)['id']}").press("Give a new return code"))
    form = Visitor(app).get("/code")
    assert "not known" in form.press("Continue", code=old).errors
    assert "Hana Mori" in form.press("Continue", code=new).text


def test_someone_moved_out_of_a_household_is_beyond_its_code(desk, phone, store):
    check = (
        register(phone).follow("Add another").press("Continue", name="Yuki", age="30").press("None of these")
    )
    home = check.press("Send")
    desk.get("/staff/people?q=yuki").follow("Yuki").press("Move to a household of their own")
    assert "Yuki" not in phone.get(home.url).text


def test_printed_lists_name_no_protected_person_but_keep_their_allergy(desk, add):
    add("Hana", allergens=["egg"])
    add("Yuki", allergens=["peanut"], disclosure="protected", band="00000B2", room="Gym")
    add("Gone", allergens=["crab"], presence="left")
    roster, kitchen = desk.get("/staff/print/roster").text, desk.get("/staff/print/allergies").text
    assert ["Hana" in roster, "Yuki" in roster + kitchen, "Gone" in roster + kitchen] == [True, False, False]
    assert "00000B2 Peanut" in kitchen


def test_views_are_logged_by_id_and_never_by_name(desk, manager, store, add):
    person = add("Hana")
    desk.get(f"/staff/people/{person}")
    desk.get("/staff/people?q=Hana")
    log = manager.get("/staff/access-log").text
    assert (person in log, "a desk" in log, "Hana" in log) == (True, True, False)
    assert {line.action for line in audit.recent(store, 0, 9)} == {audit.VIEWED, audit.LISTED}


def test_a_manager_erases_one_person_or_everyone(manager, store, add):
    page = manager.get(f"/staff/people/{add('Hana')}")
    add("Ken")
    page.follow("Erase this person").press("Erase")
    assert (manager.get(page.url).status, only(store)["name"]) == (404, "Ken")
    assert "not the refuge code" in manager.get("/staff/erase").press("Erase", code="T2").errors
    manager.get("/staff/erase").press("Erase", code="t1")
    assert list(roster.everyone(store)) == []


@pytest.mark.parametrize("urgent", [{"emergency": "yes"}, {"first_look": "orange"}])
def test_joining_never_lowers_a_colour_unseen_and_keeps_both_notes(desk, medic, store, add, urgent):
    first = add("Hana", notes="on insulin", **urgent)
    second = add("Hana", notes="hello", first_look="blue", decision="blue")
    desk.get(f"/staff/people/{second}/join/{first}").press("Yes")
    assert (only(store)["colour"], only(store)["notes"]) == ("orange", "hello\non insulin")
    assert "holds until a decision" in medic.get("/staff/queue").text
    intake.judge(store, "medic", first, "purple", "seen")
    assert only(store)["colour"] == "purple"


def test_joining_a_shared_grandmother_opens_neither_household_to_the_other(desk, phone, store):
    homes = {}
    for name in ("Dad", "Aunt"):
        check = register(phone, name).follow("Add another").press("Continue", name="Gran", age="80")
        homes[name] = check.press("None of these").press("Send").url
    desk.get("/staff/duplicates").follow("Compare").press("Yes")
    assert ("Dad" in phone.get(homes["Aunt"]).text, "Aunt" in phone.get(homes["Dad"]).text) == (False, False)


def test_joining_says_which_band_to_take_back(desk, add):
    kept, other = add("Hana", band="00000A1"), add("Hana", band="00000A2")
    assert "00000A2" in desk.get(f"/staff/people/{kept}/join/{other}").errors


def test_what_a_protected_wife_types_reaches_nothing_that_her_husband_sees(app, desk, phone, store):
    check = register(phone, "Husband").follow("Add another").press("Continue", name="Wife", age="30")
    his = check.press("None of these").press("Send")
    wife = (
        desk.get("/staff/people?q=wife")
        .follow("Wife")
        .follow("Change details")
        .press("Save", disclosure="protected")
    )
    hers = Visitor(app).get("/code").press("Continue", code=code_on(wife.press("Give a new return code")))
    hers.follow("Home, pets").press("Save", emergency_contact="Sister in Osaka")
    hers.follow("Add another").press("Continue", name="Baby", age="0").press("None of these").press("Send")
    wife.follow("Add another").press("Save", name="Toddler")
    assert [each["disclosure"] for each in roster.everyone(store)] == ["yes", *["protected"] * 3]
    his = phone.get(his.url)
    assert [each.get_text() for each in his.soup.select(".row h2")] == ["Husband"]
    assert "Osaka" not in his.follow("Home, pets").response.text


def test_a_desk_note_is_added_to_one_that_the_clerk_cannot_see(desk, store, add):
    desk.get(f"/staff/people/{add('Hana', notes='on insulin')}/edit").press("Save", notes="bed 4")
    assert only(store)["notes"] == "on insulin\nbed 4"


def test_someone_back_from_hospital_is_in_the_queue_again(medic, store, add):
    person = add("Hana", emergency="yes")
    intake.update(store, "api", person, {"transport": "gone"})
    assert (only(store)["presence"], "Hana" in medic.get("/staff/queue").text) == ("left", False)
    medic.get(f"/staff/people/{person}").press("Check in")
    assert ("transport" in only(store), "Hana" in medic.get("/staff/queue").text) == (False, True)


def test_a_long_history_leaves_out_only_old_routine_until_it_is_asked_for(desk, store, add):
    person = add("Hana")
    intake.judge(store, "test", person, "pink")
    for turn in range(70):
        intake.update(store, "test", person, {"presence": ("outside", "inside")[turn % 2]})
    page = desk.get(f"/staff/people/{person}")
    shown = [each.text for each in page.soup.select("#history ~ ul b")]
    assert shown == [*["Moved"] * 50, "First look", "Registered"]
    assert "left out: 21." in page.text
    whole = page.follow("Show the whole history")
    assert (len(whole.soup.select("#history ~ ul b")), "left out" in whole.text) == (73, False)
