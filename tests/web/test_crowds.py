"""Many phones at one address, and one phone that floods."""

import secrets
from itertools import repeat

import pytest

from appliance.domain.floods import Sender, Watch
from appliance.domain.roles import Role
from appliance.features.living.store import help_requests
from appliance.formats import bundles
from appliance.formats.keys import Identity
from appliance.formats.pairing_cards import PairingCard
from appliance.store.box import accounts
from appliance.store.people import floods, intake, roster, visits
from appliance.store.sync import exchange, peers, waiting_list
from appliance.web import site
from appliance.web.app import create_app
from tests.support import links
from tests.support.web import Visitor, sign_in

EMERGENCY = {"emergency": "yes"}


def register_orange(phone, name):
    token = visits.new_token()
    begun = phone.client.post("/register", data={"token": token, "name": name, "age": "40"})
    assert "urgent" in phone.client.post(begun.location, data=EMERGENCY).location


def call(phone, place, need="trapped"):
    assert phone.client.post("/help", data={"need": need, "place": place}).status_code == 303


def by_hand(app, clock):
    """A phone at the same address, whose owner takes some time over the form."""
    (phone := Visitor(app)).client.get("/register")
    clock.advance(6)
    return phone


def flooders(app, kind):
    if kind == "keeps its cookie":
        return repeat(Visitor(app))
    return iter(lambda: Visitor(app, cookies=kind == "takes a new one"), None)


def names(store):
    return [each["name"] for each in roster.everyone(store)]


KINDS = pytest.mark.parametrize("kind", ["keeps its cookie", "takes a new one", "sends none"])


@KINDS
def test_a_flood_of_registrations_is_one_card_below_real_people_and_goes_in_one_action(
    app, store, clock, medic, kind
):
    real, phones = by_hand(app, clock), flooders(app, kind)
    for number in range(70):
        register_orange(next(phones), f"False {number}")
        if number == 50:
            register_orange(real, "Hana Mori")
    queue = medic.get("/staff/queue")
    assert [card.h2.text if card.h2 else None for card in queue.soup.select("main .card")] == [
        "Hana Mori",
        None,
    ]
    assert "can type: 70." in queue.text
    assert "can type: 70." in medic.get("/staff/").text
    assert "Removed: 70. Kept: 0." in queue.follow("Look through them").press("Remove those not ticked").text
    assert names(store) == ["Hana Mori"]
    assert "can type" not in medic.get("/staff/").text


@pytest.mark.both_databases
def test_removing_spares_the_ticked_the_seen_and_those_who_came_after_the_page(app, store, medic, desk):
    phone = Visitor(app)
    for number in range(15):
        register_orange(phone, f"Person {number}")
    ticked, seen, *_ = (each["id"] for each in roster.everyone(store))
    review = medic.get("/staff/queue").follow("Look through them")
    assert "Person 0 1 Orange Age 40" in review.text
    assert desk.get(review.url).status == 403
    intake.judge(store, "desk", seen, "orange")
    register_orange(phone, "Late")
    assert "Removed: 13. Kept: 2." in review.press("Remove those not ticked", real=ticked).text
    assert "dealt with already" in review.press("Remove those not ticked").text
    assert names(store) == ["Person 0", "Person 1", "Late"]
    assert "Late" in medic.get("/staff/queue").follow("Look through them").press("Keep them all").text


@KINDS
def test_a_flood_of_calls_is_never_refused_and_never_hides_a_real_one(app, store, clock, desk, kind):
    real, phones = by_hand(app, clock), flooders(app, kind)
    for number in range(70):
        call(next(phones), f"Nowhere {number}")
    call(real, "Store room")
    listing = desk.get("/staff/calls")
    assert ["Store room" in card.text for card in listing.soup.select("main .card")] == [True, False]
    assert "nobody has answered: 1 " in listing.text
    assert next(help_requests.to_air(store)).place == "Store room"
    after = listing.follow("Look through them").press("Remove those not ticked")
    assert (len(after.soup.select("main .card")), help_requests.count_open(store)) == (1, 1)


@pytest.mark.both_databases
def test_at_headquarters_one_refuges_flood_does_not_bury_anothers_call(town):
    flooded, other = town.refuge("R1"), town.refuge("R2")
    for number in range(60):
        help_requests.call(flooded, "trapped", f"Nowhere {number}")
    town.wait(60)
    help_requests.call(other, "trapped", "Store room")
    for each in (flooded, other):
        links.carry(each, town.hq)
    assert help_requests.listed(town.hq, most=50)[10].place == "Store room"


def test_a_crowd_behind_one_router_and_a_helper_with_one_phone_are_no_flood(app, store, clock):
    crowd = [Visitor(app) for _ in range(60)]
    for phone in crowd:
        phone.client.get("/help")
    clock.advance(20)
    for number, phone in enumerate(crowd):
        register_orange(phone, f"Person {number}")
        call(phone, f"Row {number}")
    for number in range(10):
        register_orange(crowd[0], f"Neighbour {number}")
    assert floods.listed(store, floods.PEOPLE) == floods.listed(store, help_requests.FLOODS) == []


def test_a_tablet_in_use_all_day_is_no_flood_but_a_slow_script_is():
    def flooded(seconds):
        watch, tablet = Watch(), Sender("10.0.0.2", "", "a cookie", 99)
        return sum(len(watch.see(tablet, [str(n)], True, n * seconds)[1]) for n in range(500))

    assert (flooded(45), flooded(10)) == (0, 500)


def test_a_call_gets_through_however_long_it_is_and_whatever_its_address_has_sent(store, clock):
    store.settings.update({"site.requests_per_second": "1"})
    app = create_app(store)
    flooder, newcomer = Visitor(app, cookies=False), Visitor(app)
    assert 429 in {flooder.client.get("/").status_code for _ in range(40)}
    assert (newcomer.get("/").status, newcomer.get("/").status) == (429, 200)
    place = "Under the stage, " * 10 + "by the red door"
    sent = flooder.get("/help").press("Send", need="trapped", place=place, text="x" * 9000)
    assert sent.title == "Your call is on the staff's screens"
    assert place in help_requests.listed(store)[0].text


def test_a_guesser_who_drops_its_cookie_does_not_lock_out_a_right_code(app, store, clock):
    code = visits.issue(store, [roster.get(store, intake.add(store, "a", {"name": "Ken"}))])
    phone, guesser = by_hand(app, clock), Visitor(app, cookies=False).client
    tries = [guesser.post("/code", data={"code": "AAA"}).text for _ in range(site.GUESSES_OF_A_CROWD + 1)]
    assert "Too many tries" in tries[-1]
    assert "Ken" in phone.post("/code", {"code": code}).text


def test_guesses_at_a_managers_password_do_not_lock_out_the_managers_own_phone(app, store):
    accounts.create(store, "Aya", Role.MANAGER, "long enough")
    own, right = Visitor(app), {"name": "Aya", "password": "long enough"}
    own.post("/staff/sign-in", right).follow("More").press("Sign out")
    tries = [Visitor(app).post("/staff/sign-in", right | {"password": "wrong"}).text for _ in range(11)]
    assert "Too many tries" in tries[-1]
    assert own.post("/staff/sign-in", right).title == "Overview"


def made_up():
    key = Identity(secrets.token_bytes(32))
    card = PairingCard(key.key, f"X{secrets.token_hex(3).upper()}", "Made up", "refuge", "")
    return bundles.write(key, bundles.Bundle(card, b"", b"", [], False))


@pytest.mark.both_databases
@pytest.mark.parametrize("address", ["10.9.9.9", "10.0.0.7"])
def test_made_up_boxes_cannot_keep_a_real_one_off_the_waiting_list(town, monkeypatch, address):
    monkeypatch.setattr(peers, "MOST_WAITING", 40)
    app, trusted, early, late = create_app(town.hq), town.refuge("R0"), town.box("R1"), town.box("R2")

    def knock(data, source="10.9.9.9"):
        assert Visitor(app, address=source).client.post("/api/v1/exchange", data=data).status_code == 202

    knock(exchange.bundle(early, None), address)
    for number in range(130):
        knock(made_up())
        if number in (60, 70):
            knock(exchange.bundle(late, None), address)
    assert waiting_list.count(town.hq) == 40
    assert {each.card.code for each in waiting_list.likeliest(town.hq, 2)} == {"R1", "R2"}
    listing = sign_in(app, town.hq, "manager").get("/staff/pairing")
    found = listing.press("Find", q=peers.own_card(late).fingerprint.lower())
    assert [each.text for each in found.soup.select(".list b")] == ["R2", "R0"]
    assert "forgotten: 40." in listing.follow("Clear the waiting list").press("Clear the waiting list").text
    assert peers.listed(town.hq) == [links.as_peer(town.hq, trusted)]
