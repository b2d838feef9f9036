import pytest

from appliance.features.living.rules.report_kinds import CLOSED, TAKEN
from appliance.features.living.services import radio
from appliance.features.living.store import help_requests
from appliance.store.box import check
from appliance.store.people import erasure, intake, roster
from appliance.store.sync import exchange, hq_messages, outbox, reports
from tests.support.links import Air, as_peer, carry
from tests.support.living import holds
from tests.support.web import Visitor, register


@pytest.fixture
def air(hq, store):
    for each in (hq, store):
        each.settings.update({"radio.kind": "amateur", "radio.callsign": "N0CALL"})
    return Air(hq)


@pytest.mark.both_databases
def test_a_call_heads_every_staff_page_and_the_caller_sees_it_taken(hq, hq_desk, store, desk, phone):
    for _ in range(2):
        sent = phone.get("/").follow("Ask for help").press("Send", need="medical", place="Gym", name="Ken")
    assert "Nobody has answered" in sent.text
    assert "Ken" not in sent.text
    assert "nobody has answered: 1" in desk.get("/staff/people").text
    assert "does not have it yet" in desk.get("/staff/calls").text
    carry(store, hq, store)
    assert "Headquarters' box has it" in desk.get("/staff/calls").text
    assert "N1 School: Gym" in hq_desk.get("/staff/").follow("Open").text
    hq_desk.get("/staff/calls").press("I will deal with it")
    carry(hq, store)
    assert phone.get(sent.url).title == "Staff have seen your call"
    assert "nobody has answered" not in desk.get("/staff/calls").press("Dealt with").text
    assert phone.get(sent.url).title == "Staff have closed this call"
    assert check.faults(store) == check.faults(hq) == []


def test_a_call_from_a_household_goes_with_its_erasure(hq, store, phone):
    form = register(phone).follow("Ask for help")
    assert (
        "You are registered"
        in form.press("Send", need="danger", place="x", text="a-secret").follow("Back").text
    )
    carry(store, hq)
    assert help_requests.listed(hq)[0].name == "Hana Mori"
    erasure.erase_person(store, "test", next(roster.everyone(store))["id"])
    carry(store, hq)
    assert (help_requests.listed(hq), holds(hq, "a-secret"), holds(store, "a-secret")) == ([], False, False)


def test_a_visit_that_has_ended_can_still_call(store, phone):
    phone.get("/v/ended/help").press("Send", need="trapped", place="Stairs")
    assert help_requests.waiting(store) == 1


def test_calls_leave_before_even_orange_people(hq, store):
    intake.add(store, "test", {"name": "Aya", "emergency": "yes"})
    hq_messages.ask(store, "test", "water", 5)
    help_requests.call(store, "trapped", "Stairs")
    first = next(outbox.batches(store, as_peer(store, hq), outbox.Size(1, 10_000)))
    assert [entry.kind for entry in first] == [help_requests.CALLED]


def test_amateur_radio_carries_only_the_need_and_the_place_and_carries_them_first(hq, store, air):
    intake.add(store, "test", {"name": "Hana Mori"})
    help_requests.call(store, "medical", "Gym, by the stage", "Ken Sato", "My wife has fainted")
    help_requests.call(store, "care", "Next to Hana Mori")
    help_requests.call(store, "trapped", "体" * 60)
    assert air.caller(store).send_report()
    assert b"Gym, by the stage" in air.log[0]
    assert [word for word in (b"Sato", b"fainted", b"Mori") if word in b"".join(air.log)] == []
    heard = [(each.need, each.place, each.name) for each in help_requests.listed(hq)]
    assert heard == [("medical", "Gym, by the stage", ""), ("care", "", ""), ("trapped", "体" * 42, "")]
    assert list(help_requests.to_air(store)) == []
    carry(store, hq)
    assert (len(help_requests.listed(hq)), help_requests.listed(hq)[0].name) == (3, "Ken Sato")


def test_the_radio_tells_headquarters_when_a_call_is_over_and_spares_it_one_it_never_had(hq, store, air):
    told = f"help:N1:{help_requests.call(store, 'medical', 'Gym')}"
    air.caller(store).send_report()
    help_requests.move(store, "test", f"help:N1:{help_requests.call(store, 'care', 'Hall')}", CLOSED)
    for stage in (TAKEN, CLOSED):
        help_requests.move(store, "test", told, stage)
        air.caller(store).send_report()
        assert [(each.place, each.stage) for each in help_requests.listed(hq)] == [("Gym", stage)]


def test_a_headquarters_that_knows_no_calls_still_gets_the_report(hq, store, air, monkeypatch):
    monkeypatch.setattr(radio, "KINDS", ())
    help_requests.call(store, "medical", "Gym")
    assert air.caller(store).send_report()
    assert ([each.via for each in reports.latest(hq)], len(list(help_requests.to_air(store)))) == (
        [exchange.RADIO],
        1,
    )


def test_a_box_that_nobody_accepted_puts_no_call_on_headquarters_screens(town, hq):
    stranger = town.box("X1")
    exchange.accept(stranger, "test", exchange.peers.own_card(hq))
    help_requests.call(stranger, "medical", "Gym")
    assert not Air(hq).caller(stranger).send_report()
    assert (help_requests.listed(hq), len(list(help_requests.to_air(stranger)))) == ([], 1)


def test_the_thirtieth_call_from_one_address_is_taken(app, store):
    for number in range(30):
        page = Visitor(app, cookies=False).get("/help").press("Send", need="medical", place=f"Mat {number}")
        assert not page.errors
    assert help_requests.count_open(store) == 30
