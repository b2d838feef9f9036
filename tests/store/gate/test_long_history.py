"""A tap reads none of its person's earlier moves, and still gives the rows that the journal does."""

import random

import pytest

from appliance.domain import people, presence
from appliance.store.box import check
from appliance.store.people import intake
from tests.support.links import carry, roster


def move(store, person, where):
    (entry,) = store.record("gate", presence.moved(person, where, store.refuge))
    return presence.move_key(entry.box, entry.seq)


def test_a_tap_works_from_the_same_few_events_however_many_came_before(town, monkeypatch):
    north, sizes, fold = town.refuge("N1"), [], people.fold
    person = intake.add(north, "desk", {"name": "A"})
    carry(north, town.hq)
    intake.update(town.hq, "manager", person, {"room": "Gym"})
    carry(town.hq, north)
    monkeypatch.setattr(people, "fold", lambda who, events: sizes.append(len(events)) or fold(who, events))
    for turn in range(200):
        town.wait(5 * 3600)
        move(north, person, ("outside", "inside")[turn % 2])
    assert set(sizes) == {3}
    assert check.faults(north) == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_taps_among_edits_joins_and_undoing_leave_the_tables_right(town, seed):
    chance, north = random.Random(seed), town.refuge("N1")
    for name in "ABCD":
        intake.add(north, "desk", {"name": name})
    carry(north, town.hq)
    for _ in range(120):
        store = chance.choice([north, north, town.hq])
        person, other = (chance.choice(sorted(roster(store))) for _ in range(2))
        store.clock.advance(chance.choice([0, 60, 60, 40_000, -500]))
        if (roll := chance.random()) < 0.15:
            intake.update(
                store,
                "desk",
                person,
                {"room": chance.choice("123"), "stay": chance.choice(["car", "refuge"])},
            )
        elif roll < 0.17:
            intake.merge(store, "desk", person, other)
        elif roll < 0.3:
            carry(north, town.hq, north)
        else:
            key = move(store, person, chance.choice(["inside", "outside", "left"]))
            assert check.faults(store) == []
            if roll > 0.9:
                store.record("desk", presence.undone(person, key))
