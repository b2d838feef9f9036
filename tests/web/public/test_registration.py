import pytest

from appliance.store.people import claims, intake
from appliance.store.people import roster as people
from tests.support.clock import DAY
from tests.support.web import Visitor, code_on, register


def roster(store):
    return list(people.everyone(store))


def begun(phone, name="Hana Mori", start="/", **typed):
    return phone.get(start).follow("Start").press("Continue", **{"name": name, "age": "34"} | typed)


def come_back(app, code):
    return Visitor(app, cookies=False).get("/").follow("I have a return code").press("Continue", code=code)


def test_a_healthy_person_registers_and_gets_a_code_and_blue(phone, store):
    page = register(phone, sex="female")
    (person,) = roster(store)
    assert (person["name"], person["age"], person["colour"], person["presence"]) == (
        "Hana Mori",
        34,
        "blue",
        "inside",
    )
    assert "4 Blue" in page.text
    assert len(code_on(page)) == 11
    assert phone.get(page.soup.img["src"]).response.mimetype == "image/svg+xml"


def test_members_share_one_household_and_each_gets_a_colour(phone, store):
    check = (
        begun(phone).press("None of these").press("Continue", stay="car", disclosure="no", address="1 Hill")
    )
    baby = check.follow("Add another").press("Continue", name="Ren Mori", birth_date=["令和８", "12", "１"])
    check = baby.press("None of these")
    assert roster(store) == []
    check.press("Send")
    first, second = roster(store)
    assert [first["colour"], second["colour"], second["birth_date"]] == ["blue", "purple", "2026-12-01"]
    assert first["household"] == second["household"]
    assert (second["address"], second["presence"]) == ("1 Hill", "outside")


def test_sending_every_form_twice_makes_one_record_each(phone, store):
    def twice(page, button, **typed):
        page.press(button, **typed)
        return page.press(button, **typed)

    health = twice(phone.get("/register"), "Continue", name="Hana Mori", age="34")
    check = twice(twice(health, "None of these"), "Continue", stay="refuge", disclosure="yes")
    second = check.follow("Add another")
    check = twice(twice(second, "Continue", name="Ken Mori", age="36"), "None of these")
    twice(check, "Send")
    second.press("Continue", name="Ken Mori", age="36")
    assert [person["name"] for person in roster(store)] == ["Hana Mori", "Ken Mori"]


def test_errors_are_listed_on_top_and_what_was_typed_is_kept(phone):
    page = phone.get("/register").press("Continue", name=" ", reading="もり", age="two hundred", sex="male")
    assert "Name — This is needed." in page.errors
    assert "is not an age" in page.errors
    assert [page.values()[name] for name in ("reading", "age", "sex")] == ["もり", "two hundred", "male"]


def test_nothing_is_preselected(phone):
    health = begun(phone)
    assert not health.soup.select("[checked]")
    assert not health.press("None of these").soup.select("[checked]")


def test_someone_orange_is_told_at_once_and_the_medic_sees_them_before_the_form_is_done(phone, medic, store):
    page = begun(phone).press("Continue", emergency="yes")
    assert page.title == "Go to staff now."
    assert "Hana Mori" in medic.get("/staff/queue").text
    home = page.follow("Continue").press("Continue", stay="refuge", disclosure="yes")
    assert "1 Orange" in home.text
    assert [(person["disclosure"], person["stay"]) for person in roster(store)] == [("yes", "refuge")]


def test_part_of_the_questions_never_gives_blue_and_none_of_them_is_refused(phone, store):
    health = begun(phone)
    assert "Answer the questions" in health.press("Continue").errors
    health.press("Continue", emergency="no", symptoms="none").press(
        "Continue", stay="refuge", disclosure="no"
    ).press("Send")
    assert "colour" not in roster(store)[0]


def test_a_half_done_form_resumes_on_another_phone_where_it_stopped(app, phone):
    code = begun(phone).press("None of these").text.rpartition(": ")[2]
    assert come_back(app, code.lower().replace("-", " ")).title == "Your household"


def test_a_draft_is_forgotten_after_a_week(app, phone, clock):
    code = begun(phone).text.rpartition(": ")[2]
    clock.advance(8 * DAY)
    register(phone, "Someone Else")
    assert "not known" in come_back(app, code).errors


def test_the_optional_questions_come_afterwards_and_reach_every_member(phone, store):
    home = (
        register(phone)
        .follow("Add another")
        .press("Continue", name="Ken", age="5")
        .press("None of these")
        .press("Send")
    )
    home = home.follow("Home, pets").press(
        "Save", pets="1 cat", home_damage="destroyed", supplies=["water", "rope"]
    )
    home.follow("Allergies, care and skills Ken").press("Save", allergens=["egg", "kiwi; そば"], diet="halal")
    hana, ken = roster(store)
    assert hana["pets"] == ken["pets"] == "1 cat"
    assert ken["supplies"] == ["water", "rope"]
    assert (ken["allergens"], "allergens" in hana) == (["egg", "kiwi", "buckwheat"], False)


def test_the_return_code_updates_answers_and_says_who_is_leaving(app, phone, store):
    home = come_back(app, code_on(register(phone)))
    home = home.follow("Health").press("Continue", symptoms=["cough"])
    assert "3 Purple" in home.text
    leaving = home.follow("We are leaving")
    assert "Tick at least one" in leaving.press("Save", destination="Aunt's").errors
    leaving.press("Save", who=roster(store)[0]["id"], destination="Aunt's")
    assert (roster(store)[0]["presence"], roster(store)[0]["destination"]) == ("left", "Aunt's")


def test_a_code_reaches_no_other_household(phone, store):
    register(phone, "Other Person")
    other = roster(store)[0]["id"]
    mine = register(phone).url.partition("?")[0]
    for part in ("person", "health", "needs", "urgent"):
        assert "Other Person" not in phone.get(f"{mine}{part}/{other}").response.text
    phone.post(f"{mine}person/{other}", {"name": "Changed", "age": "1"})
    phone.post(f"{mine}health/{other}", {"emergency": "yes"})
    phone.post(f"{mine}leave", {"who": other, "destination": "away"})
    assert [roster(store)[0][key] for key in ("name", "colour", "presence")] == [
        "Other Person",
        "blue",
        "inside",
    ]


def test_guessing_codes_slows_that_phone_and_no_other(app, phone, clock):
    code = code_on(register(phone))
    guesser = Visitor(app, address="10.0.0.66")
    answers = [guesser.get("/code").press("Continue", code=f"AAAAAAA{n:02}").errors for n in range(12)]
    assert ["Too many tries" in answer for answer in answers] == [False] * 10 + [True] * 2
    assert "Too many tries" in guesser.get("/code").press("Continue", code=code).errors
    assert come_back(app, code).title == "You are registered"
    clock.advance(30)
    assert guesser.get("/code").press("Continue", code=code).title == "You are registered"


def test_a_protected_member_is_absent_from_a_relatives_page(phone, store):
    home = (
        register(phone)
        .follow("Add another")
        .press("Continue", name="Yuki", age="30")
        .press("None of these")
        .press("Send")
    )
    yuki = roster(store)[1]["id"]
    intake.update(store, "desk", yuki, {"disclosure": "protected"})
    home = phone.get(home.url)
    assert "Yuki" not in home.response.text
    assert "Yuki" not in phone.get(home.url.partition("?")[0] + f"health/{yuki}").response.text
    home.follow("Sleeping place").press("Continue", disclosure="no", stay="tent")
    assert (people.get(store, yuki)["disclosure"], people.get(store, yuki)["stay"]) == ("protected", "refuge")


def test_choosing_protection_changes_the_code(app, phone):
    home = register(phone)
    old, elsewhere = code_on(home), come_back(app, code_on(home))
    home = home.follow("Sleeping place").press("Continue", disclosure="protected")
    assert "not known" in come_back(app, old).errors
    assert "Hana" not in phone.get(elsewhere.url).text
    assert "Hana Mori" in come_back(app, code_on(home)).text


def test_a_band_and_its_claim_code_make_one_record(phone, store):
    intake.arrive(store, "desk", "00000A1", "pink")
    register(phone, band="ａ１", claim=claims.for_band(store, "00000A1"))
    (person,) = roster(store)
    assert (person["name"], person["band"], person["colour"]) == ("Hana Mori", "00000A1", "pink")


@pytest.mark.parametrize("claim", ["", "AAA-AAA", "of another band"])
def test_a_band_number_alone_neither_shows_nor_overwrites(phone, store, claim):
    intake.arrive(store, "desk", "00000A1", "pink")
    claims.for_band(store, "00000A1")
    claim = claims.for_band(store, "00000A2") if "another" in claim else claim
    page = begun(phone, band="A1", claim=claim)
    assert page.errors == begun(phone, band="FFF", claim=claim).errors != ""
    assert [person.get("name") for person in roster(store)] == [None]


def test_a_claim_code_works_once(phone, store):
    code = claims.for_band(store, "00000A1")
    register(phone, band="A1", claim=code)
    assert roster(store)[0]["band"] == "00000A1"
    assert "do not match" in begun(phone, "Thief", band="A1", claim=code).errors


def test_a_shared_tablet_leaves_nothing_behind(phone):
    form = phone.get("/?shared=1").follow("Start")
    assert form.soup.form["autocomplete"] == "off"
    home = form.press("Continue", name="Hana", age="3").press("None of these")
    home = home.press("Continue", stay="car", disclosure="no").press("Send")
    assert home.response.headers["Cache-Control"] == "no-store"
    assert home.response.headers["Refresh"].startswith("300; url=/v/")
    assert home.follow("Finish").url == "/?shared=1"
    for page in (phone.get(home.url), form.press("Continue", name="Hana", age="3")):
        assert (page.status, "Hana" in page.response.text) == (410, False)


def test_an_abandoned_visit_closes(phone, clock):
    on_tablet, on_phone = register(phone, start="/?shared=1"), register(phone)
    clock.advance(16 * 60)
    assert (phone.get(on_tablet.url).status, phone.get(on_phone.url).status) == (410, 200)
    clock.advance(DAY)
    assert phone.get(on_phone.url).status == 410


def test_those_who_enrol_in_peacetime_are_expected_until_they_arrive(phone, desk, store):
    store.settings.update({"site.open": "no"})
    home = register(phone)
    assert (roster(store)[0]["presence"], "has arrived" in home.text) == ("expected", False)
    desk.get("/staff/").follow("Open the refuge").press("Open the refuge")
    assert roster(store)[0]["presence"] == "expected"
    phone.get(home.url).press("This person has arrived")
    assert roster(store)[0]["presence"] == "inside"


def test_what_people_type_stays_text(phone, manager, store):
    name = '<script>alert(1)</script>"{{7*7}}%s'
    pages = [
        register(phone, name),
        manager.get("/staff/people"),
        manager.get(f"/staff/people/{roster(store)[0]['id']}"),
    ]
    for page in pages:
        assert name in page.text
        assert "<script>alert" not in page.response.text


def test_limits_are_named(phone):
    assert "at most 200 characters" in begun(phone, "x" * 201).errors
    refused = phone.post("/register", {"name": "x" * 300_000})
    assert (refused.status, "256 KiB" in refused.text) == (413, True)


def test_a_flood_from_one_stranger_is_refused_and_others_carry_on(app, phone):
    flooder = Visitor(app, address="10.0.0.66").client
    statuses = [flooder.get("/healthz").status_code for _ in range(3001)]
    assert statuses == [200] * 3000 + [429]
    assert phone.get("/").status == 200


def test_going_back_to_type_the_next_relative_replaces_nobody(phone, store):
    form = phone.get("/register")
    health = form.press("Continue", name="Mum Mori", age="40")
    form.press("Continue", name="Mam Mori", age="40")
    health.press("None of these").press("Continue", stay="refuge", disclosure="yes").press("Send")
    form.press("Continue", name="Son Mori", age="10")
    form.press("Continue", name="Son Mori", age="10").press("None of these").press("Send")
    assert [(each["name"], each["age"]) for each in roster(store)] == [("Mam Mori", 40), ("Son Mori", 10)]


def test_an_emergency_repeated_after_a_decision_goes_back_to_the_medic(phone, medic, store):
    home = register(phone)
    home.follow("Health").press("Continue", emergency="yes")
    intake.judge(store, "medic", roster(store)[0]["id"], "blue", "a scratch")
    page = phone.get(home.url).follow("Health").press("Continue", emergency="yes")
    assert (page.title, "Orange" in page.text, roster(store)[0]["colour"]) == (
        "Go to staff now.",
        False,
        "blue",
    )
    assert "urgent again" in medic.get("/staff/queue").text


def test_someone_orange_is_queued_though_nobody_has_opened_the_refuge(phone, medic, store, clock):
    store.settings.update({"site.open": "no"})
    begun(phone).press("Continue", emergency="yes")
    assert "Hana Mori" in medic.get("/staff/queue").text
    clock.advance(2 * DAY)
    assert "Hana Mori" not in medic.get("/staff/queue").text


def test_other_peoples_slips_at_one_address_do_not_block_a_right_code(app, phone):
    code = code_on(register(phone))
    for number in range(40):
        assert "not known" in Visitor(app).get("/code").press("Continue", code=f"AAAAAAA{number:02}").errors
    assert Visitor(app).get("/code").press("Continue", code=code).title == "You are registered"


def test_a_guesser_who_keeps_no_cookie_meets_the_limit_of_the_address(phone):
    answers = [phone.client.post("/code", data={"code": f"AAAAAA{n:03}"}).text for n in range(301)]
    assert ["Too many tries" in each for each in answers[-2:]] == [False, True]
