import pytest

from appliance.formats.entries import decode
from appliance.store import check, erasure, households, identity, intake, people, transfers
from tests.support.links import carry, roster

CARD = "0123456789ABCDEF"
KNOWN = {"name": "髙橋 清", "card": CARD, "allergens": ["egg"], "treatment": "within_3_days", "room": "Gym"}


@pytest.fixture
def south(town):
    made = town.refuge("S1")
    made.clock.advance(3600)
    return made


def sync(hq, *refuges):
    for refuge in (*refuges, *refuges):
        carry(refuge, hq, refuge)


def move(north, south, hq, disclosure="yes", actor="desk", **typed):
    """Gives their id at each refuge."""
    first = intake.add(north, "desk", KNOWN | {"disclosure": disclosure})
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


def test_without_consent_the_old_refuge_learns_nothing_of_where(north, south, hq):
    first, _ = move(north, south, hq, "no")
    assert (people.get(north, first)["presence"], "destination" in people.get(north, first)) == (
        "left",
        False,
    )
    told = repr([(entry, decode(entry.seen)) for entry in north.journal.entries()])
    assert (south.box in told, "'S1" in told, "bS1" in told) == (False, False, False)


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


def test_a_late_notice_does_not_check_out_someone_who_has_come_back(north, south, hq):
    first = intake.add(north, "desk", KNOWN | {"presence": "outside"})
    second = intake.add(south, "desk", {"name": "高橋清", "card": CARD})
    hq.clock.advance(9 * 3600)
    carry(north, hq)
    carry(south, hq)
    north.clock.advance(2 * 3600)
    intake.update(north, "gate", first, {"presence": "inside"})
    sync(hq, north, south)
    assert [people.get(*each)["presence"] for each in ((north, first), (south, second))] == ["inside", "left"]
    assert people.get(hq, first)["refuge"] == "N1"


def test_the_old_refuge_checking_out_or_closing_leaves_them_whole_at_the_new_one(north, south, hq):
    first, second = move(north, south, hq, "protected")
    north.clock.advance(9 * 3600)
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
