import pytest

from appliance.domain.cards import Card, Trust
from appliance.domain.gate import Mode
from appliance.domain.problems import Conflict
from appliance.store.box import check
from appliance.store.gate import cards, taps, verdicts
from appliance.store.gate.verdicts import Door
from appliance.store.people import erasure, intake, roster
from tests.support.gate import SUICA, where

CARD, SPARE = Card(SUICA), Card("C0DE0004")

pytestmark = pytest.mark.both_databases


def add(store, **values):
    return intake.add(store, "test", {"name": "Hana Mori"} | values)


@pytest.mark.parametrize(
    ("is_open", "before", "mode", "verdict", "after"),
    [
        ("yes", "inside", "toggle", "out", "outside"),
        ("yes", "outside", "toggle", "in", "inside"),
        ("yes", "left", "toggle", "in", "inside"),
        ("yes", "expected", "toggle", "in", "inside"),
        ("yes", "inside", "in", "in", "inside"),
        ("yes", "outside", "in", "in", "inside"),
        ("yes", "inside", "out", "out", "outside"),
        ("yes", "outside", "out", "out", "outside"),
        ("yes", "left", "out", "out", "left"),
        ("yes", "expected", "out", "never_in", "expected"),
        ("yes", "inside", "desk", "read", "inside"),
        ("no", "expected", "toggle", "closed", "expected"),
        ("no", "left", "in", "closed", "left"),
        ("no", "inside", "toggle", "out", "outside"),
    ],
)
def test_what_a_tap_does(store, is_open, before, mode, verdict, after):
    add(store, card=SUICA, presence=before)
    store.settings.update({"site.open": is_open})
    entries = check.count_entries(store)
    assert (Door(store, "door", Mode(mode)).tap(CARD).verdict, where(store)) == (verdict, after)
    assert check.count_entries(store) - entries == (before != after)
    assert check.faults(store) == []


@pytest.mark.parametrize(
    ("is_open", "mode", "verdict"),
    [("yes", "in", "unknown"), ("yes", "out", "never_in"), ("yes", "desk", "read"), ("no", "in", "closed")],
)
def test_an_unknown_card_is_a_new_person_only_on_the_way_into_an_open_refuge(store, is_open, mode, verdict):
    store.settings.update({"site.open": is_open})
    assert Door(store, "door", Mode(mode)).tap(CARD).verdict == verdict
    assert len(list(roster.everyone(store))) == (verdict == "unknown")


@pytest.mark.parametrize("jump", [0, 86400, -86400])
def test_a_card_and_a_band_at_two_doors_count_once_whatever_the_wall_clock_does(store, clock, jump):
    add(store, card=SUICA, band="00000A1")
    assert Door(store, "one").tap(CARD).verdict == "out"
    clock.advance(2)
    clock.time += jump
    assert Door(store, "other").enter("00000A1").verdict == "out"
    clock.advance(4)
    assert Door(store, "other").enter("00000A1").verdict == "in"


def test_a_restart_of_the_monotonic_clock_does_not_freeze_anyone(store, clock):
    add(store, card=SUICA)
    clock.ticks = 9000
    Door(store, "door").tap(CARD)
    clock.ticks = 30
    assert taps.news(store) is None
    assert Door(store, "door").tap(CARD).verdict == "in"


def test_an_unproven_id_that_is_on_a_record_needs_no_second_tap(store):
    unproven = Card("11111111", Trust.UNPROVEN)
    assert Door(store, "door").tap(unproven).verdict == "again"
    add(store, card=unproven.id)
    assert Door(store, "door").tap(unproven).verdict == "out"


def test_a_card_alone_does_not_move_someone_here_from_another_refuge(store):
    add(store, card=SUICA, refuge="OTHER", presence="outside")
    assert Door(store, "door").tap(CARD).verdict == "elsewhere"
    assert roster.by(store, "card", SUICA)[0]["refuge"] == "OTHER"


def test_a_lost_card_that_turns_up_is_neither_its_owner_nor_a_new_person(store):
    cards.link(store, "clerk", add(store, card=SUICA), SPARE.id, [])
    assert Door(store, "door").tap(CARD).verdict == "retired"
    assert [each["presence"] for each in roster.everyone(store)] == ["inside"]
    assert Door(store, "door").tap(SPARE).verdict == "out"


def test_a_card_is_not_taken_from_someone_whom_staff_did_not_confirm(store):
    holder, other = add(store, card=SUICA), add(store, name="Ken Abe")
    with pytest.raises(Conflict):
        cards.link(store, "clerk", other, SUICA, [])
    with pytest.raises(Conflict):
        cards.link(store, "clerk", other, SUICA, [holder], same=True)
    assert roster.get(store, holder)["card"] == SUICA


def test_a_band_that_was_handed_back_does_not_bring_its_old_wearer_in(store):
    person = add(store, band="00000A1", presence="left")
    assert Door(store, "door").enter("00000A1").verdict == "handed_back"
    assert roster.get(store, person)["presence"] == "left"


@pytest.mark.parametrize("typed", ["00000A1", " 00000a1\r\n", "０００００Ａ１", "000-00A1", "OOOOOA1"])
def test_a_band_number_is_read_however_it_was_typed(store, typed):
    add(store, band="00000A1")
    assert Door(store, "door").enter(typed).verdict == "out"


@pytest.mark.parametrize("typed", ["A1", SUICA, "", "4901234567894", "FA0000000000", "http://x/", "9" * 999])
def test_in_public_a_part_of_a_number_or_a_card_s_id_moves_and_adds_nobody(store, typed):
    add(store, band="00000A1", card=SUICA)
    assert Door(store, "door").enter(typed).verdict == "no_such_code"
    assert [each["presence"] for each in roster.everyone(store)] == ["inside"]


def test_a_borrowed_reader_gives_up_one_tap_and_then_counts_again(store, clock):
    cards.borrow(store, "clerk", "door", None)
    with pytest.raises(Conflict):
        cards.borrow(store, "another", "door", None)
    assert Door(store, "elsewhere").tap(Card("C0DE0009")).verdict == "unknown"
    assert Door(store, "door").tap(CARD).verdict == "read"
    assert Door(store, "door").tap(CARD, repeated=True).verdict == "read"
    assert Door(store, "door").tap(SPARE).verdict == "unknown"
    assert cards.borrowed(store, "clerk").card == SUICA


def test_a_reader_that_a_clerk_walked_away_from_goes_back_to_counting(store, clock):
    cards.borrow(store, "clerk", "door", None)
    clock.advance(cards.PATIENCE)
    assert Door(store, "door").tap(CARD).verdict == "unknown"


def test_someone_ticked_in_who_then_taps_their_own_card_stays_in(store, clock):
    parent = add(store, household="h", presence="expected", card=SUICA)
    child = add(store, household="h", presence="expected", card=SPARE.id)
    stranger = add(store, presence="expected")
    assert Door(store, "door").tap(CARD).verdict == "household"
    assert verdicts.came_along(store, "clerk", parent, [child, stranger]) == 1
    clock.advance(30)
    assert Door(store, "door").tap(SPARE).verdict == "in"


def test_the_verdict_gives_no_hint_of_a_protected_relative(store):
    add(store, household="h", presence="expected", card=SUICA)
    add(store, household="h", presence="expected", disclosure="protected")
    assert Door(store, "door").tap(CARD).verdict == "in"


def test_erasing_someone_leaves_no_trace_of_their_cards(store):
    person = add(store, card=SUICA)
    Door(store, "door").tap(CARD)
    cards.borrow(store, "clerk", "door", person)
    Door(store, "door").tap(SPARE)
    cards.link(store, "clerk", person, SPARE.id, [])
    erasure.erase_person(store, "manager", person)
    stored = b"".join(path.read_bytes() for path in store.folder.glob("refuge.db*"))
    assert SUICA.encode() not in stored
    assert SPARE.id.encode() not in stored


def test_only_the_latest_verdicts_are_kept(store):
    with store.transaction():
        for _ in range(taps.KEPT + 3):
            taps.add(store, "door", "read")
    assert len(taps.recent(store, 2 * taps.KEPT)) == taps.KEPT
