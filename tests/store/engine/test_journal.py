"""Three boxes act at random and swap entries at random. Whoever gets all the entries must agree."""

import random
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.domain import fields, ids
from appliance.domain.events import Change
from appliance.domain.problems import Problem
from appliance.formats.entries import Entry, encode
from appliance.store import Store
from appliance.store.box import check
from appliance.store.engine import retiming
from appliance.store.engine.journal import EntryRow
from appliance.store.people import erasure, intake, rooms, roster
from tests.support.clock import DAY, START, SetClock

COLOUR, WHO = st.sampled_from(fields.COLOURS), st.integers(0, 5)
VALUES = st.fixed_dictionaries(
    {},
    optional={
        "name": st.sampled_from(["Aya", "Ken"]),
        "age": st.integers(0, 5),
        "disclosure": st.sampled_from(fields.CHOICES["disclosure"]),
        "presence": st.sampled_from(fields.PRESENCES),
        "emergency": st.sampled_from(fields.YES_NO),
        "treatment": st.sampled_from(fields.CHOICES["treatment"]),
        "first_look": COLOUR,
        "decision": COLOUR,
    },
)
COMMON = st.one_of(
    st.tuples(st.just("add"), VALUES),
    st.tuples(st.just("edit"), WHO, VALUES),
    st.tuples(st.just("merge"), WHO, WHO),
    st.tuples(st.just("hear"), st.integers(0, 2)),
)
RARE = st.one_of(
    st.tuples(st.just("room"), st.integers(1, 3)),
    st.tuples(st.just("jump"), st.sampled_from([-START, -DAY, 5, 3650 * DAY])),
    st.tuples(st.just("correct"), st.integers(1, 9), st.sampled_from([-DAY, 60, int(START)])),
    st.tuples(st.just("erase"), WHO),
    st.tuples(st.sampled_from(["unknown", "close"])),
)
STEPS = st.lists(st.tuples(st.integers(0, 2), COMMON | COMMON.map(tuple) | RARE), min_size=15, max_size=40)

pytestmark = pytest.mark.both_databases


def act(store, boxes, verb, *arguments):
    known = [person["id"] for person in roster.everyone(store)] or [intake.add(store, "a", {"name": "First"})]
    match verb, *arguments:
        case "add", values:
            intake.add(store, "a", values)
        case "edit", who, values:
            intake.update(store, "a", known[who % len(known)], values)
        case "merge", one, other:
            intake.merge(store, "a", known[one % len(known)], known[other % len(known)])
        case "hear", other:
            store.receive(list(boxes[other].journal.entries()))
        case "room", capacity:
            rooms.set_room(store, "a", "Gym", capacity)
        case "jump", seconds:
            store.clock.time = max(0, store.clock.time + seconds)
        case "correct", first, shift:
            store.record("a", retiming.corrected(first, first + 6, shift), operation="")
        case "erase", who:
            erasure.erase_person(store, "a", known[who % len(known)])
        case ("unknown",):
            store.record("a", Change("from.the.future", {"x": [1]}, known[0], "room::Gym"))
        case ("close",):
            erasure.erase_operation(store, "a")


def contents(store):
    columns = {
        model: [f for f in model._meta.sorted_fields if not f.auto_increment]
        for model in (EntryRow, *store.tables.models)
    }
    return {
        model.__name__: sorted(store.db.rows(model.select(*each)), key=repr)
        for model, each in columns.items()
    }


def opened(stack):
    store = stack.enter_context(Store(Path(stack.enter_context(tempfile.TemporaryDirectory())), SetClock()))
    store.db.run("PRAGMA synchronous = off")
    return store


@pytest.mark.slow
@pytest.mark.sqlite_only
@pytest.mark.usefixtures("ready_made")
@settings(max_examples=60)
@given(STEPS, st.integers(0, 10**6))
def test_entries_in_any_order_and_twice_give_the_same_tables(steps, seed):
    chance = random.Random(seed)
    with ExitStack() as stack:
        # Box ids break ties, so they must come from the seed too.
        stack.enter_context(mock.patch.object(ids, "secrets", chance))
        boxes, sent = [opened(stack) for _ in range(3)], {}
        for index, step in steps:
            act(boxes[index], boxes, *step)
            # Copies taken before an erasure are still on their way.
            sent |= dict.fromkeys(boxes[index].journal.entries())
        late, shuffled = opened(stack), [*sent, *sent]
        chance.shuffle(shuffled)
        for entry in shuffled:
            late.receive([entry])
        for box in boxes:
            box.receive(reversed(sent))
            assert contents(box) == contents(late)
        assert check.faults(late) == []
        check.rebuild(late)
        assert contents(late) == contents(boxes[0])


@pytest.fixture
def other(tmp_path):
    with Store(tmp_path / "other", SetClock()) as second:
        yield second


def swap(one, other):
    one.receive(list(other.journal.entries()))
    other.receive(list(one.journal.entries()))


def test_edits_merge_field_by_field_and_the_loser_stays_in_the_history(store, other):
    person = intake.add(store, "a", {"name": "Aya"})
    swap(store, other)
    other.clock.advance(5)
    intake.update(store, "a", person, {"phone": "1", "room": "Gym"})
    intake.update(other, "b", person, {"phone": "2", "pets": "cat"})
    swap(store, other)
    assert [roster.get(store, person)[key] for key in ("phone", "room", "pets")] == ["2", "Gym", "cat"]
    assert [event.body.get("phone") for event in roster.load(store, person).events[-2:]] == ["1", "2"]


def test_a_wild_clock_elsewhere_does_not_pin_a_value(store, other):
    other.clock.time += 3650 * DAY
    person = intake.add(other, "b", {"name": "Wrong"})
    swap(store, other)
    intake.update(store, "a", person, {"name": "Right"})
    swap(store, other)
    assert roster.get(other, person)["name"] == "Right"
    assert max(entry.time for entry in store.journal.entries(EntryRow.box == store.box)) == START


def test_order_within_a_box_ignores_its_clock(store, clock):
    person = intake.add(store, "a", {"name": "First"})
    clock.time = 0
    intake.update(store, "a", person, {"name": "Second"})
    assert roster.get(store, person)["name"] == "Second"


def test_entries_from_before_the_clock_was_set_get_their_true_time(store, clock):
    clock.time = 60
    person = intake.add(store, "a", {"name": "Aya", "treatment": "within_3_days"})
    clock.time = START
    store.record("a", retiming.corrected(1, store.journal.last_seq(store.box), int(START) - 60), operation="")
    found = roster.get(store, person)
    assert (found["registered_at"], found["treatment_due"]) == ("2027-03-11T15:00:00+09:00", "2027-03-14")


def test_an_entry_of_an_unknown_kind_is_kept_and_passed_on(store):
    person = intake.add(store, "a", {"name": "Aya"})
    odd = Entry("FUTURE", 1, 5, "z", "person.teleported", person, None, "op", b"", encode({"name": "X"}))
    assert (store.receive([odd]), store.receive([odd])) == (1, 0)
    assert (odd in store.journal.entries(), roster.get(store, person)["name"]) == (True, "Aya")


@pytest.mark.parametrize(
    "damage", [{"body": b"\xa1"}, {"body": b"\xa0\x00"}, {"seq": 0}, {"time": -1}, {"box": ""}]
)
def test_one_damaged_entry_keeps_its_whole_batch_out(store, damage):
    sound = Entry("ELSE", 1, 5, "z", "person.added", "P", None, "op", b"", encode({"name": "X"}))
    with pytest.raises(Problem, match="damaged"):
        store.receive([sound, sound._replace(seq=2)._replace(**damage)])
    assert list(store.journal.entries()) == []


def test_a_failure_leaves_neither_entries_nor_rows(store):
    with suppress(KeyError), store.transaction():
        intake.add(store, "a", {"name": "Aya"})
        raise KeyError
    assert (list(store.journal.entries()), list(roster.everyone(store))) == ([], [])


@pytest.mark.sqlite_only
def test_the_store_is_durable(store):
    assert (store.db.value("PRAGMA journal_mode"), store.db.value("PRAGMA synchronous")) == ("wal", 2)
