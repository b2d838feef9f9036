import re

import pytest

from appliance.domain.cards import Card, Trust
from appliance.domain.gate import Verdict
from appliance.runtime.doorbell import Doorbell
from appliance.store.box import audit
from appliance.store.gate import cards, readers, screens, taps
from appliance.store.gate.verdicts import Door
from appliance.store.people import intake, roster
from appliance.web.public import gate as screen
from appliance.web.staff.gate.gate_desk import VERDICTS
from tests.support.gate import SUICA, where
from tests.support.web import Visitor, code_on, register, sign_in

CARD = Card(SUICA)


def add(store, **values):
    return intake.add(store, "test", {"name": "Hana Mori"} | values)


@pytest.fixture
def door(store):
    """One reader is working."""
    running = Doorbell(store.folder, readers.SERVICE)
    readers.report(store, "usb@1-1", "RC-S380", "auto", None)
    yield Door(store, "usb@1-1")
    running.close()


@pytest.fixture
def kiosk(app, store, door):
    device = sign_in(app, store, "medic")
    device.get("/staff/gate/readers").press("Sign out and make this a gate screen")
    return device


def face(kiosk):
    return kiosk.client.get("/gate/state").json["face"]


def test_a_gate_screen_is_signed_out_and_is_told_nothing_but_the_verdict(kiosk, store, door, clock):
    person = add(store, card=SUICA, band="00000A1", first_look="orange")
    assert face(kiosk) == "ready"
    door.tap(CARD)
    assert kiosk.client.get("/gate/state").json == {"face": "out", "tap": clock.ticks}
    assert not re.search(f"Hana|orange|{person}|{SUICA}|00000A1", kiosk.get("/gate").response.text)
    assert kiosk.client.get("/staff/people").status_code == 303
    clock.advance(taps.FRESH)
    assert face(kiosk) == "ready"


def test_the_screen_does_not_say_why_someone_must_see_staff(kiosk, store, door):
    add(store, card=SUICA, refuge="OTHER")
    door.tap(CARD)
    assert face(kiosk) == "staff"


def test_the_screen_says_when_cards_cannot_be_read_and_when_it_is_peacetime(kiosk, store):
    readers.forget(store, "usb@1-1")
    assert face(kiosk) == "no_reader"
    store.settings.update({"site.open": "no"})
    assert face(kiosk) == "peacetime"


def test_a_number_typed_on_the_screen_counts_with_no_script(kiosk):
    page = kiosk.get("/gate").press("Send", number="00000A1")
    assert "New here" in page.soup.select_one(".face:not([hidden])").text


def test_a_phone_that_is_no_screen_sees_nothing_and_moves_nobody(app, kiosk, desk, store):
    desk.get("/staff/gate/readers").press("Remove")
    for device in (Visitor(app), kiosk):
        assert "not a gate screen" in device.get("/gate").text
        assert device.post("/gate/state", {"number": "00000A1"}).status == 404
    assert list(roster.everyone(store)) == []


def test_a_screen_takes_only_so_many_numbers_at_once(kiosk):
    sent = [
        kiosk.client.post("/gate/state", data={"number": "x"}).status_code for _ in range(screen.BURST + 1)
    ]
    assert sent == [200] * screen.BURST + [429]


def test_a_screen_for_one_reader_shows_only_that_door_and_its_own_scanner(desk, store, door):
    for _ in range(2):
        desk.get("/staff/gate/readers").press("stay signed in", reader="usb@1-1", mode="out")
    assert len(screens.listed(store)) == 1
    Door(store, "usb@1-2").tap(CARD)
    assert face(desk) == "ready"
    assert desk.client.post("/gate/state", data={"number": "00000A1"}).json["face"] == "staff"


def test_staff_have_words_for_every_verdict_that_is_stored():
    assert set(VERDICTS) == set(Verdict) - {Verdict.UNSAVED}


def test_an_unknown_card_s_holder_adds_their_details_with_a_claim_code(desk, phone, store, door, clock):
    door.tap(CARD)
    register(phone, claim=code_on(desk.get("/staff/gate").press("Claim code")))
    (person,) = roster.everyone(store)
    assert (person["name"], person["card"], person["presence"]) == ("Hana Mori", SUICA, "inside")
    clock.advance(60)
    assert door.tap(CARD).verdict == "out"


def test_a_household_enrolled_in_peacetime_arrives_with_one_tap_and_a_tick(desk, store, door):
    store.settings.update({"site.open": "no"})
    family = [add(store, name=name, household="h", presence="expected") for name in ("Hana", "Ken", "Yui")]
    waiting = desk.get(f"/staff/people/{family[0]}").press("Link a card")
    door.tap(CARD)
    waiting.follow("I have tapped it").press("Link the card")
    assert (door.tap(CARD).verdict, where(store)) == ("closed", "expected")

    store.settings.update({"site.open": "yes"})
    door.tap(CARD)
    after = desk.get("/staff/gate").follow("Tick who came").press("Save", came=[family[1]])
    assert [roster.get(store, each)["presence"] for each in family] == ["inside", "inside", "expected"]
    assert "Tick who came" not in after.text


def read_for(desk, person, door, card=CARD, button="card"):
    desk.get(f"/staff/people/{person}").press(button)
    door.tap(card)
    return desk.get("/staff/cards/read")


def test_a_card_is_moved_and_an_old_one_replaced_only_on_confirmation(desk, store, door):
    holder, other = add(store, card=SUICA), add(store, name="Ken Abe", card="C0DE0004")
    question = read_for(desk, other, door, button="Replace the card")
    assert "Hana Mori" in question.text
    assert "C0DE0004, will stop working" in question.text
    assert (roster.get(store, holder)["card"], where(store)) == (SUICA, "inside")
    question.press("Move the card")
    assert [roster.get(store, each).get("card") for each in (holder, other)] == [None, SUICA]


def test_someone_who_tapped_in_and_also_registered_becomes_one_person(desk, store, door):
    door.tap(CARD)
    read_for(desk, add(store), door, button="Link a card").press("Yes, make them one record")
    assert [(each["name"], each["card"]) for each in roster.everyone(store)] == [("Hana Mori", SUICA)]


def test_a_changing_card_cannot_be_linked_and_the_clerk_is_told_what_to_use(desk, store, door, clock):
    page = read_for(desk, add(store), door, Card("08123456", Trust.CHANGING), "Link a card")
    assert "Use a transit card, a band or a pass." in page.errors
    clock.advance(cards.PATIENCE)
    assert desk.get("/staff/cards/read").title == "No card was read"


def test_with_several_readers_the_clerk_is_asked_which_unless_one_is_for_the_desk(desk, store, door):
    readers.report(store, "usb@1-2", "ACR122U", "auto", None)
    desk.get("/staff/gate").press("Whose card is this?").press("ACR122U").press("Back")
    assert cards.borrower(store, "usb@1-2") is None
    desk.get("/staff/gate/readers").press("Save", mode="desk")
    desk.get("/staff/gate").press("Whose card is this?")
    assert cards.borrower(store, "usb@1-1") == "a desk"


def test_with_no_reader_the_clerk_is_sent_to_a_pass_which_then_works_at_the_door(desk, store):
    person = desk.get(f"/staff/people/{add(store)}")
    assert "No card reader is working" in person.press("Link a card").errors
    printed = person.press("Print a pass")
    assert "Hana" not in printed.text
    assert code_on(person.press("Print a pass")) == code_on(printed)
    assert Door(store, "screen 1").enter(code_on(printed)).verdict == "out"
    desk.get(person.url).press("Stop this card")
    assert Door(store, "screen 1").enter(code_on(printed)).verdict == "retired"


def test_whose_card_leads_to_its_holder_or_its_last_one(desk, store, door):
    def asked():
        desk.get("/staff/gate").press("Whose card is this?")
        door.tap(CARD)
        return desk.get("/staff/cards/read")

    add(store, card=SUICA)
    asked().press("Stop this card")
    assert "Had it before Hana Mori" in asked().text


def test_the_desk_counts_a_typed_band_keeps_its_direction_and_undoes_a_slip(desk, store):
    person = add(store, band="00000A1")
    page = desk.get("/staff/gate").press("Send", number="a1", mode="out")
    assert (roster.get(store, person)["presence"], page.values()["mode"]) == ("outside", "out")
    question = page.follow("Undo")
    assert "They will be shown as: Inside" in question.text
    page = question.press("Undo")
    assert roster.get(store, person)["presence"] == "inside"
    assert "Last move undone" in desk.get(f"/staff/people/{person}").text
    refused = page.press("Send", number="<b>no</b>")
    assert ("not a band number" in refused.errors, refused.values()["number"]) == (True, "")


def test_undoing_an_unknown_card_warns_of_the_erasure_and_may_be_pressed_twice(desk, store, door):
    door.tap(CARD)
    question = desk.get("/staff/presence/log").follow("Undo")
    assert "will be erased" in question.text
    assert [question.press("Undo").title for _ in range(2)] == ["Movement log"] * 2
    assert list(roster.everyone(store)) == []


@pytest.mark.parametrize(("minutes", "span"), [(10, "1 hour"), (90, "6 hours"), (9000, "24 hours")])
def test_the_chart_opens_on_the_span_that_shows_the_refuge_filling(desk, store, clock, minutes, span):
    add(store)
    clock.advance(60 * minutes)
    page = desk.get("/staff/presence")
    assert page.soup.select_one(".tabs [aria-current]").text == span
    assert page.soup.select_one(".chart .inside")["d"].endswith("V0.0h1V100z")


def test_the_log_and_the_summary_say_who_left_for_where_and_who_is_overdue(desk, store, clock):
    add(store, name="Ken Abe", presence="outside")
    desk.get(f"/staff/people/{add(store)}").press("Check out", destination="<Aunt's>")
    clock.advance(13 * 3600)
    assert "Hana Mori → Left: <Aunt's>" in desk.get("/staff/presence/log").text
    summary = desk.get("/staff/presence?hours=nonsense").text
    assert "Ken Abe Hours out: 13" in summary
    assert "Hana Mori → <Aunt's>" in summary


def test_the_roll_call_is_by_room_and_has_a_line_but_no_name_for_a_protected_person(app, desk, store):
    add(store, room="Gym")
    add(store, name="Aya Hidden", room="Gym", disclosure="protected", band="00000A1")
    add(store, name="Ken Abe", presence="outside")
    add(store, name="Long Gone", presence="left")
    text = desk.get("/staff/presence/roll-call").text
    assert re.search("Gym: 2 .* Hana Mori Name not printed Outside: 1 .* Ken Abe", text)
    assert not re.search("Aya|00000A1|Long Gone", text)
    app.extensions["site"].views.flush()
    assert audit.recent(store, 0, 1)[0].detail == "roll call"
