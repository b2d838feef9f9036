"""Transport, search, joins and the public's enquiry."""

from datetime import timedelta

import pytest

from appliance.domain.fields import HEALTHY
from appliance.store.box import audit, check
from appliance.store.people import intake
from appliance.store.people import roster as people
from appliance.store.sync import transport
from appliance.web.app import create_app
from tests.support.links import Air, carry, roster
from tests.support.web import Visitor, sign_in

HANA = {"name": "森 花子", "reading": "もり はなこ", "birth_date": "1950-04-01", "disclosure": "yes"}
HANA |= {"phone": "090-1234-5678", "address": "宮城県架空町1丁目2番3号"}
NOTHING = "We have nothing that we can tell you"


def add(store, name, **more):
    return intake.add(store, "clerk", {"name": name, **more})


def treatment(store, days):
    return HEALTHY | {"treatment": "later", "treatment_due": (store.today() + timedelta(days)).isoformat()}


@pytest.mark.both_databases
def test_one_queue_holds_every_refuges_urgent_people_by_deadline(town, store):
    north, south = town.refuge("N1"), town.refuge("S1")
    add(north, "Pink, no date", first_look="pink")
    add(north, "Due in 2", **treatment(north, 2))
    add(south, "Due in 1", **treatment(south, 1))
    add(south, "Due in 9", **treatment(south, 9))
    add(south, "Walking", first_look="blue")
    add(south, "Gone", first_look="orange", presence="left")
    add(north, "Bleeding", first_look="orange")
    for refuge in (north, south):
        carry(refuge, store)
    names = [each.person["name"] for each in transport.queue(store).waiting]
    assert names[:3] == ["Bleeding", "Due in 1", "Due in 2"]
    assert names[-1] == "Pink, no date"
    assert not {"Walking", "Gone"} & set(names)
    town.wait(7 * 86400)
    assert "Due in 9" in [each.person["name"] for each in transport.queue(store, refuge="S1").waiting]


@pytest.mark.parametrize("link", ["stick", "radio"])
def test_a_destination_reaches_the_refuge_and_headquarters_learns_that_it_did(town, store, desk, link):
    north = town.refuge("N1")
    person = add(north, "Hana Mori", first_look="orange")

    def exchange():
        return carry(north, store, north) if link == "stick" else Air(store).caller(north).send_roster()

    exchange()
    assert (
        "Not yet confirmed"
        in desk.get("/staff/transport").press("Save", destination="Red Cross Hospital").text
    )
    exchange()
    clerk = sign_in(create_app(north), north, "desk")
    assert "People to get ready: 1" in clerk.get("/staff/").text
    exchange()
    assert "The refuge's box has this" in desk.get("/staff/transport").text
    assert "get ready" not in clerk.get("/staff/").follow("Open").press("Gone").text
    exchange()
    assert people.get(store, person)["destination"] == "Red Cross Hospital"
    assert transport.queue(store).total == 0


@pytest.mark.both_databases
def test_search_spans_the_refuges_and_says_where_each_person_is(town, store, desk):
    for code in ("N1", "S1"):
        add(refuge := town.refuge(code), "髙橋 花子", reading="タカハシ ハナコ")
        carry(refuge, store)
    found = [each.get_text() for each in desk.get("/staff/people?q=たかはし").soup.select(".list small")]
    assert sorted(each.split(" · ")[1] for each in found) == ["N1 School", "S1 School"]
    there = desk.get("/staff/refuges/S1").follow("People at this refuge")
    assert len(there.soup.select(".list li")) == 1
    assert "Where they have been S1 S1 School" in there.follow("髙橋").text


@pytest.mark.both_databases
def test_a_wrong_join_is_undone_everywhere_and_not_suggested_again(town, store, desk):
    north, south = town.refuge("N1"), town.refuge("S1")
    add(north, "Hana Mori", age=70, allergens=["egg"], first_look="pink")
    add(south, "Hana Mori", age=70, phone="090-1111-2222")
    for refuge in (north, south):
        carry(refuge, store)
    before = [roster(each) for each in (store, north, south)]
    joined = desk.get("/staff/duplicates").follow("Compare").press("Yes, make them one record")
    assert len(roster(store)) == 1
    assert joined.press("Make them two people again").title == "They are two people again"
    assert joined.press("Make them two people again").status == 409
    for refuge in (north, south):
        carry(store, refuge, store)
    assert [roster(each) for each in (store, north, south)] == before
    assert "Nobody was found" in desk.get("/staff/duplicates").text
    assert check.faults(store) == []


def test_an_undo_that_follows_the_join_to_a_refuge_takes_back_what_it_was_told(town, store, desk):
    north, south = town.refuge("N1"), town.refuge("S1")
    first = add(north, "Hana Mori", age=70, allergens=["egg"])
    town.wait(3600)
    second = add(south, "Hana Mori", age=70)
    for refuge in (north, south):
        carry(refuge, store)
    joined = desk.get("/staff/duplicates").follow("Compare").press("Yes, make them one record")
    for refuge in (north, south):
        carry(store, refuge, store)
    assert people.get(south, second)["allergens"] == ["egg"]
    desk.get(joined.url).press("Make them two people again")
    for refuge in (north, south):
        carry(store, refuge, store)
    assert "allergens" not in people.get(south, second)
    assert people.get(north, first)["presence"] == "inside"


def test_two_namesakes_can_be_marked_as_two_people(store, desk):
    add(store, "Hana Mori"), add(store, "Hana Mori")
    assert (
        "Nobody was found" in desk.get("/staff/duplicates").follow("Compare").press("No, they are two").text
    )
    assert len(roster(store)) == 2


def ask(visitor, name="森花子", **facts):
    return visitor.get("/").follow("Look for someone").press("Look for someone", name=name, **facts)


@pytest.mark.parametrize(
    "facts",
    [
        {"birth_date": ["昭和25", "4", "1"]},
        {"phone": "+81 90 1234 5678"},
        {"address": "架空町１－２－３"},
        {"name": "ハナコ モリ", "phone": "09012345678"},
    ],
    ids=["birth", "phone", "address", "reading"],
)
def test_a_name_and_a_second_fact_find_someone_who_agreed(town, store, phone, app, facts):
    intake.add(north := town.refuge("N1"), "clerk", HANA)
    carry(north, store)
    page = ask(phone, **facts)
    assert "Is registered at N1 School." in page.text
    assert "1950" not in page.text
    app.extensions["site"].views.flush()
    assert audit.recent(store, 0, 1)[0][1:3] == ("(public)", audit.ENQUIRED)


@pytest.mark.parametrize(
    "facts",
    [{"phone": "5678"}, {"address": "架空町"}, {"address": "1-2-3"}, {"name": "森", "phone": "09012345678"}],
    ids=["part of the phone", "town", "numbers", "part of the name"],
)
def test_a_part_of_a_name_or_fact_finds_nobody(store, phone, facts):
    intake.add(store, "clerk", HANA)
    assert NOTHING in ask(phone, **facts).text
    assert "too" in ask(phone).errors


def test_another_house_with_the_same_digits_finds_nobody(store, phone):
    intake.add(store, "clerk", HANA)
    assert NOTHING in ask(phone, address="架空町12-3").text
    intake.add(store, "clerk", HANA | {"address": "12 Beach Road"})
    tried = [ask(phone, address=each).text for each in ("2 Beach Road", "12, beach road")]
    assert [NOTHING in each for each in tried] == [True, False]


def test_a_relative_is_not_first_asked_to_register(phone):
    page = phone.get("/")
    assert page.title == "Look for someone"
    assert [each.text for each in page.soup.select("main a.button:not(.plain)")] == [page.title]


def test_the_daily_report_owns_up_to_people_registered_at_headquarters(store, desk):
    add(store, "Hana Mori")
    assert "who count only in the needs: 1" in desk.get("/staff/situation").text


@pytest.mark.both_databases
def test_a_double_tap_adds_one_missing_person(desk):
    form = desk.get("/staff/missing/new")
    pages = [form.press("Save", name="Ken Mori", author=who) for who in ("Aya", "Aya", "Jun")]
    assert [page.text.count("Being looked for") for page in pages] == [1, 1, 2]


def test_those_who_did_not_agree_look_exactly_like_nobody(store, phone):
    absent = ask(phone, phone=HANA["phone"]).response.data
    person = intake.add(store, "clerk", HANA | {"disclosure": "no"})
    assert ask(phone, phone=HANA["phone"]).response.data == absent
    intake.update(store, "clerk", person, {"disclosure": "protected"})
    intake.add(store, "relative", HANA)
    assert ask(phone, phone=HANA["phone"]).response.data == absent


def test_guessing_is_slowed_by_address_and_by_name(app, store):
    intake.add(store, "clerk", HANA)
    lister = Visitor(app, address="10.0.0.9")
    assert ["Too many" in ask(lister, f"Name {n}", phone="1").errors for n in range(11)] == [False] * 10 + [
        True
    ]
    tries = [
        ask(Visitor(app, address=f"10.0.1.{n}"), birth_date=["1950", "5", str(n + 1)]) for n in range(11)
    ]
    assert ["Too many" in each.errors for each in tries] == [False] * 10 + [True]


def test_only_a_headquarters_that_wants_to_takes_enquiries(town, store, phone):
    assert Visitor(create_app(town.refuge("N1"))).get("/enquiry").status == 404
    store.settings.update({"hq.enquiry": "no"})
    assert (phone.get("/enquiry").status, "Look for someone" in phone.get("/").text) == (404, False)
