import re

import pytest

from appliance.formats.entries import decode
from appliance.store.box import check
from appliance.store.people import erasure, households, identity, intake
from appliance.store.people import roster as people
from appliance.store.sync import exchange, transfers
from tests.support.clock import DAY
from tests.support.links import bundle, carry, roster

CARD = "0123456789ABCDEF"
KNOWN = {"name": "髙橋 清", "card": CARD, "allergens": ["egg"], "treatment": "within_3_days", "room": "Gym"}


@pytest.fixture
def south(town):
    return town.refuge("S1")


def sync(hq, *refuges):
    for refuge in (*refuges, *refuges):
        carry(refuge, hq, refuge)


def move(north, south, hq, disclosure="yes", actor="desk", **typed):
    """Gives their id at each refuge."""
    first = intake.add(north, "desk", KNOWN | {"disclosure": disclosure})
    for store in (north, south, hq):
        store.clock.advance(3600)
    second = intake.add(south, "gate", {"card": CARD})
    intake.update(south, actor, second, {"name": "高橋清"} | typed)
    sync(hq, north, south)
    return first, second


def test_someone_who_moves_becomes_one_person_with_a_trail_and_their_needs_follow(north, south, hq):
    first, second = move(north, south, hq)
    assert [(each["id"], each["refuge"], each["presence"]) for each in roster(hq).values()] == [
        (second, "S1", "inside")
    ]
    assert [(each.refuge, each.presence) for each in people.load(hq, first).moves] == [
        ("N1", "inside"),
        ("S1", "inside"),
        ("N1", "left"),
    ]
    there = people.get(south, second)
    assert (there["allergens"], there["colour"], there["treatment_due"], "room" in there) == (
        ["egg"],
        "orange",
        "2027-03-14",
        False,
    )
    assert (people.get(north, first)["presence"], people.get(north, first)["destination"]) == (
        "left",
        "S1 School",
    )
    assert check.faults(hq) == []


def test_an_age_given_without_a_birth_date_follows_them_too(north, south, hq):
    intake.add(north, "desk", KNOWN | {"age": 91})
    south.clock.advance(3600)
    second = intake.add(south, "desk", {"name": "高橋清", "card": CARD})
    transfers.confirm(south, "desk", second)
    sync(hq, north, south)
    assert people.get(south, second)["age"] == 91


def test_without_consent_the_old_refuge_learns_nothing_of_where(north, south, hq):
    first, _ = move(north, south, hq, "no")
    assert (people.get(north, first)["presence"], "destination" in people.get(north, first)) == (
        "left",
        False,
    )
    told = repr([(entry, decode(entry.seen)) for entry in north.journal.entries()])
    assert (south.box in told, bool(re.search(r"['b]S1\b", told))) == (False, False)


@pytest.mark.parametrize("said_at", ["north", "south"])
def test_a_protected_persons_move_is_never_announced(north, south, hq, said_at):
    if said_at == "north":
        first, second = move(north, south, hq, "protected")
    else:
        first = intake.add(north, "desk", KNOWN | {"disclosure": "yes"})
        second = intake.add(south, "desk", {"name": "高橋清", "card": CARD, "disclosure": "protected"})
        sync(hq, north, south)
    assert {entry.box for entry in north.journal.entries()} == {north.box}
    assert (people.get(hq, first)["refuge"], people.get(south, second)["disclosure"]) == ("S1", "protected")


def test_a_card_alone_moves_no_data_until_staff_confirm(north, south, hq):
    first, second = move(north, south, hq, actor=households.ACTOR)
    assert (
        len(roster(hq)),
        "allergens" in people.get(south, second),
        people.get(north, first)["presence"],
    ) == (2, False, "inside")
    transfers.confirm(south, "desk", second)
    sync(hq, south)
    assert (len(roster(hq)), people.get(south, second)["allergens"]) == (1, ["egg"])


def test_a_borrowed_card_and_a_namesake_are_offered_and_not_merged(north, south, hq):
    move(north, south, hq, name="Someone Else")
    for store in (north, south):
        intake.add(store, "desk", {"name": "Aya Mori", "birth_date": "1990-01-02"})
    sync(hq, north, south)
    assert (len(roster(hq)), len(list(identity.duplicate_pairs(hq)))) == (4, 2)


def test_a_merge_by_hand_at_headquarters_has_the_same_effects(north, south, hq):
    first, second = move(north, south, hq, name="Kiyoshi Takahashi")
    intake.merge(hq, "clerk", second, first)
    sync(hq, north, south)
    assert (people.get(north, first)["presence"], people.get(south, second)["allergens"]) == ("left", ["egg"])


def test_an_allergen_typed_while_the_handover_is_on_its_way_loses_neither(north, south, hq):
    intake.add(north, "desk", KNOWN)
    second = intake.add(south, "desk", {"name": "高橋清", "card": CARD})
    carry(north, hq)
    carry(south, hq)
    intake.update(south, "desk", second, {"allergens": ["milk"]})
    sync(hq, south)
    assert [sorted(people.get(store, second)["allergens"]) for store in (south, hq)] == [["egg", "milk"]] * 2
    intake.update(south, "desk", second, {"allergens": ["milk"]})
    assert people.get(south, second)["allergens"] == ["milk"]


def test_a_late_notice_does_not_check_out_someone_who_has_come_back(town, north, south, hq):
    first = intake.add(north, "desk", KNOWN | {"presence": "outside"})
    town.wait(3600)
    intake.add(south, "desk", {"name": "高橋清", "card": CARD})
    carry(north, hq)
    carry(south, hq)
    town.wait(3600)
    intake.update(north, "gate", first, {"presence": "inside"})
    sync(hq, north, south)
    assert (people.get(north, first)["presence"], people.get(hq, first)["refuge"]) == ("inside", "N1")


def test_after_there_and_back_everything_follows_them_again(town, north, south, hq):
    first, second = move(north, south, hq)
    town.wait(3600)
    intake.update(north, "desk", first, {"presence": "inside"})
    sync(hq, north, south)
    intake.update(hq, "medic", second, {"phone": "0901"})
    sync(hq, north, south)
    assert [
        (each["presence"], each.get("phone")) for store in (north, south) for each in roster(store).values()
    ] == [("inside", "0901"), ("left", None)]
    erasure.erase_person(south, "manager", second)
    sync(hq, south, north)
    assert list(roster(hq)) == list(roster(north)) == [first]


def test_the_old_refuge_is_told_though_they_left_the_new_one_before_any_sync(town, north, south, hq):
    first = intake.add(north, "desk", KNOWN)
    town.wait(3600)
    intake.update(
        south, "desk", intake.add(south, "desk", {"name": "高橋清", "card": CARD}), {"presence": "left"}
    )
    sync(hq, north, south)
    assert (people.get(north, first)["presence"], people.get(hq, first)["refuge"]) == ("left", "S1")


def test_the_result_is_the_same_when_the_old_refuges_stick_comes_last(town, north, south, hq):
    first = intake.add(north, "desk", KNOWN)
    town.wait(DAY)
    late = bundle(north, hq)
    second = intake.add(south, "desk", {"name": "高橋清", "card": CARD})
    carry(south, hq)
    town.wait(5 * 3600)
    exchange.take(hq, late, exchange.STICK)
    sync(hq, north, south)
    assert (people.get(north, first)["presence"], people.get(south, second)["allergens"]) == ("left", ["egg"])


@pytest.mark.parametrize("disclosure", ["yes", "protected"])
@pytest.mark.parametrize(("wrong", "error"), [("north", 7), ("north", -7), ("south", 7), ("south", -7)])
def test_a_wrong_clock_never_reverses_a_move(town, north, south, hq, wrong, error, disclosure):
    {"north": north, "south": south}[wrong].clock.time += error * 3600
    first = intake.add(north, "desk", KNOWN)
    sync(hq, north)
    town.wait(3600)
    typed = {"name": "高橋清", "card": CARD, "address": "Safe house", "disclosure": disclosure}
    second = intake.add(south, "desk", typed)
    sync(hq, south, north)
    assert (people.get(south, second)["presence"], "address" in people.get(north, first)) == ("inside", False)
    transfers.confirm(south, "desk", second)
    sync(hq, south, north)
    assert (people.get(hq, first)["refuge"], people.get(south, second)["allergens"]) == ("S1", ["egg"])
    assert people.get(north, first)["presence"] == ("inside" if disclosure == "protected" else "left")
    assert "address" not in people.get(north, first)


@pytest.mark.parametrize("key", [{"card": CARD}, {"id": "T1"}], ids=["card", "id"])
class TestOneTownRosterAtEveryRefuge:
    @pytest.fixture
    def ids(self, town, north, south, hq, key):
        enrolled = [
            intake.add(store, "clerk", {"name": "Aya", "presence": "expected", **key})
            for store in (south, north)
        ]
        sync(hq, south, north)
        town.wait(3600)
        intake.update(
            north, "desk", enrolled[1], {"presence": "inside", "allergens": ["egg"], "phone": "0901"}
        )
        sync(hq, north, south)
        town.wait(3600)
        return enrolled[::-1]

    def test_a_refuge_where_they_never_were_learns_nothing(self, north, south, hq, ids):
        intake.update(hq, "medic", ids[1], {"presence": "outside", "notes": "secret"})
        sync(hq, north, south)
        assert [(each["refuge"], each["phone"]) for each in roster(hq).values()] == [("N1", "0901")]
        assert (people.get(north, ids[0])["notes"], south.journal.boxes()) == ("secret", [south.box])

    def test_erasing_the_unused_record_leaves_the_person(self, north, south, hq, ids):
        erasure.erase_person(south, "manager", ids[1])
        sync(hq, south, north)
        assert [each["allergens"] for store in (north, hq) for each in roster(store).values()] == [
            ["egg"]
        ] * 2

    def test_a_bare_tap_moves_nothing_until_staff_confirm(self, north, south, hq, ids):
        intake.update(south, "(gate)", ids[1], {"presence": "inside"})
        sync(hq, south, north)
        assert ("allergens" in people.get(south, ids[1]), people.get(north, ids[0])["presence"]) == (
            False,
            "inside",
        )
        transfers.confirm(south, "desk", ids[1])
        sync(hq, south, north)
        assert (people.get(south, ids[1])["allergens"], people.get(north, ids[0])["presence"]) == (
            ["egg"],
            "left",
        )


def test_two_people_whom_two_refuges_both_numbered_1_stay_two(north, south, hq):
    for store, name in ((north, "Aki Sato"), (south, "Ben Ito")):
        intake.add(store, "clerk", {"id": "1", "name": name})
    sync(hq, north, south)
    intake.update(hq, "medic", "1@S1", {"room": "Gym"})
    sync(hq, north, south)
    assert {key: each["name"] for key, each in roster(hq).items()} == {"1": "Aki Sato", "1@S1": "Ben Ito"}
    assert [
        (people.get(store, "1")["presence"], people.get(store, "1").get("room")) for store in (north, south)
    ] == [("inside", None), ("inside", "Gym")]


def test_the_old_refuge_checking_out_or_closing_leaves_them_whole_at_the_new_one(town, north, south, hq):
    first, second = move(north, south, hq, "protected")
    town.wait(9 * 3600)
    intake.update(north, "desk", first, {"presence": "left"})
    sync(hq, north, south)
    assert people.get(hq, second)["presence"] == "inside"
    erasure.erase_person(north, "manager", first)
    erasure.erase_operation(north, "manager")
    sync(hq, north, south)
    assert roster(hq) == roster(south)
    assert roster(hq)[second]["allergens"] == ["egg"]


def test_erasing_them_where_they_are_erases_them_everywhere(north, south, hq):
    _, second = move(north, south, hq)
    erasure.erase_person(south, "manager", second)
    sync(hq, south, north)
    assert roster(north) == roster(south) == roster(hq) == {}
