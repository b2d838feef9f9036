from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.domain import occupancy
from appliance.domain.events import Event
from appliance.domain.fields import PRESENCES
from appliance.domain.presence import PRESENT, Move
from appliance.domain.problems import Conflict
from appliance.store import Store, status
from appliance.store.box import check
from appliance.store.gate.verdicts import Door
from appliance.store.people import intake, presence, roster, undo_move

HOUR = 3600

pytestmark = pytest.mark.both_databases


def add(store, **values):
    return intake.add(store, "test", {"name": "Hana Mori"} | values)


def move(store, person, where, **more):
    intake.update(store, "test", person, {"presence": where, **more})
    return presence.last_move(store, person)


def test_undo_goes_back_one_move_at_a_time_and_twice_is_once(store):
    person = add(store)
    out, gone = move(store, person, "outside"), move(store, person, "left", destination="Home")
    with pytest.raises(Conflict):
        undo_move.undo(store, "clerk", person, out)
    for _ in range(2):
        undo_move.undo(store, "clerk", person, gone)
    assert roster.get(store, person)["presence"] == "outside"
    assert "destination" not in roster.get(store, person)
    lines = [(line.move.presence, line.undone, line.can_undo) for line in presence.log(store)[0]]
    assert lines == [("left", True, False), ("outside", False, True), ("inside", False, False)]
    assert check.faults(store) == []


def test_an_undo_that_arrives_before_its_move_cancels_it_all_the_same(store, tmp_path, clock):
    person = add(store)
    undo_move.undo(store, "clerk", person, move(store, person, "outside"))
    with Store(tmp_path / "other", clock) as other:
        for entry in reversed(list(store.journal.entries())):
            other.receive([entry])
        assert roster.get(other, person)["presence"] == "inside"
        assert check.faults(other) == []


def test_undoing_a_mistyped_band_leaves_no_ghost_and_frees_the_band(store):
    tap = Door(store, "desk").enter("00000A1")
    undo_move.undo(store, "clerk", tap.person, tap.move)
    assert status.report(store)["people"] == 0
    assert Door(store, "desk").enter("00000A1").verdict == "unknown"


def test_undo_never_erases_someone_whom_staff_have_looked_at(store):
    tap = Door(store, "desk").enter("00000A1")
    intake.judge(store, "clerk", tap.person, "orange")
    undo_move.undo(store, "clerk", tap.person, tap.move)
    assert roster.get(store, tap.person)["colour"] == "orange"


def test_the_log_keeps_its_order_when_the_clock_goes_back_and_has_pages(store, clock):
    with store.transaction():
        added = [add(store) for _ in range(presence.PAGE)]
    clock.time -= HOUR
    added.append(add(store))
    (first, more), (second, yet_more) = presence.log(store), presence.log(store, 2)
    assert [line.person["id"] for line in first + second] == added[::-1]
    assert (more, yet_more) == (True, False)


def test_out_long_means_out_for_hours_and_due_back(store, clock):
    early, late, back = add(store), add(store), add(store)
    add(store, stay="car")
    add(store, presence="left")
    for person in (early, back, late):
        move(store, person, "outside")
        clock.advance(HOUR)
    move(store, back, "inside")
    clock.advance(10 * HOUR)
    assert [each.person["id"] for each in presence.out_long(store)] == [early]
    store.settings.update({"gate.long_out_hours": "2"})
    assert [each.person["id"] for each in presence.out_long(store)] == [early, late]
    assert status.report(store)["out_long"] == 2


def test_occupancy_follows_the_moves_that_stand(store, clock):
    one, other = add(store), add(store)
    for person, where in ((one, "outside"), (other, "left"), (one, "inside")):
        clock.advance(HOUR)
        move(store, person, where)
    undo_move.undo(store, "clerk", one, move(store, one, "left"))
    counts = [(each.inside, each.present) for each in presence.history(store, 4 * HOUR, 4)]
    assert counts == [(0, 0), (2, 2), (1, 2), (0, 1), (1, 1)]


def moves(timed):
    return [Move(where, "", "", Event("B", 1, time, "", "", None, {}, {})) for time, where in timed]


@given(st.lists(st.tuples(st.integers(0, 40), st.sampled_from(PRESENCES)), min_size=1), st.booleans())
def test_the_chart_counts_a_person_once_at_most_and_with_a_sound_clock_exactly(timed, sound):
    if sound:
        timed = list(zip(accumulate(time for time, _ in timed), (where for _, where in timed), strict=True))
    now, last = timed[-1][0] + 5, timed[-1][1]
    start = occupancy.Count(now, last == "inside", last in PRESENT)
    for count in occupancy.series(start, occupancy.steps(moves(timed)), 7, 20):
        assert 0 <= count.inside <= count.present <= 1
        if sound:
            then = ["expected", *(where for time, where in timed if time <= count.time)][-1]
            assert (count.inside, count.present) == (then == "inside", then in PRESENT)
