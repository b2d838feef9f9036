"""SQLite's search index gives exactly what reading everyone gives, and forgets whoever is erased."""

import random
import threading
from unittest import mock

import pytest

from appliance.features.drills.store import closing
from appliance.store.box import check
from appliance.store.engine.jobs import arriving
from appliance.store.people import erasure, intake, roster, search, trigrams
from tests.support import drills
from tests.support.links import carry

pytestmark = pytest.mark.sqlite_only

LETTERS = ("山田森髙高𠮷花", "あいアｲっづ", "abAé'", '한ß"ไ🙂*\ufffd')
# No other text has any of these bytes, so a trigram of them shows even where its beginning is shared.
RARE = "鬱龘麤靐齉"


def name(chance):
    letters = chance.choice(LETTERS)
    return " ".join(
        "".join(chance.choices(letters, k=chance.randint(1, 3))) for _ in range(chance.randint(1, 2))
    )


def details(chance):
    given = {"name": name(chance), "reading": name(chance), "phone": f"090-{chance.randrange(10**5):05}"}
    given |= {"room": chance.choice("AB"), "card": f"{chance.getrandbits(32):08X}"}
    return dict(chance.sample(sorted(given.items()), 4))


def queries(chance, people):
    for person in chance.sample(people, 25):
        for column in ("name", "reading", "phone", "card", "band", "id"):
            text = person.get(column, "")
            start = chance.randrange(len(text) + 1)
            yield from (text.swapcase(), text[start : start + chance.randint(1, 4)], text[start:])
        yield from (name(chance), " ".join(reversed(person.get("name", "").split())), person["id"][:-1] + "_")


def answers(store, text):
    pages = [
        search.by_name(store, text, page, **filters)
        for page, filters in ((1, {}), (2, {}), (1, {"room": "A"}))
    ]
    return pages, search.by_registration(store, text, search.by_registration(store, text).next or "")


def crowd(store, count, chance):
    many = (details(chance) | {"band": f"{chance.getrandbits(28):07X}"} for _ in range(count))
    return intake.add_all(store, "desk", many)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_it_finds_what_reading_everyone_finds(store, seed):
    chance = random.Random(seed)
    ids = crowd(store, 6 * trigrams.BATCH - seed, chance)
    for _ in range(60):
        one, other, third = (ids.pop(chance.choice([-1, chance.randrange(len(ids))])) for _ in range(3))
        erasure.erase_person(store, "manager", one) if chance.random() < 0.2 else ids.append(one)
        intake.update(store, "desk", third, details(chance))
        ids += [third, *crowd(store, 2, chance)]
        ids.append(intake.merge(store, "desk", chance.choice(ids), other) if chance.random() < 0.2 else other)
        ids = sorted({found["id"] for each in ids[-5:] if (found := roster.get(store, each))} | set(ids[:-5]))
        ids = [each for each in ids if roster.by(store, "id", each)]
    sizes = set()
    for text in set(queries(chance, list(roster.everyone(store)))):
        found = answers(store, text)
        with mock.patch.object(trigrams, "candidates", return_value=None):
            assert found == answers(store, text), text
        sizes.add(len(found[0][0].people))
    assert {0, 1, search.PAGE} <= sizes
    assert check.faults(store) == []


@pytest.mark.parametrize("text", ["鬱", "龘麤", RARE, "fffffff", "7654321"])
def test_ten_times_the_people_is_little_more_work_for_a_search(store, text):
    def steps():
        counted = []
        store.db.engine.connection().set_progress_handler(lambda: counted.append(1), 10)
        assert [each["name"] for each in search.by_name(store, text).people] == [RARE]
        assert [each["name"] for each in search.by_registration(store, text).people] == [RARE]
        store.db.engine.connection().set_progress_handler(None, 0)
        return len(counted)

    intake.add(store, "desk", {"name": RARE, "band": "FFFFFFF", "phone": "090-8765-4321"})
    intake.add_all(store, "desk", [{"name": "Aya"}] * 2 * trigrams.BATCH)
    before = steps()
    intake.add_all(store, "desk", [{"name": "Aya"}] * 18 * trigrams.BATCH)
    assert steps() < 3 * before


def has_traces(folder):
    files = [path.read_bytes() for path in folder.rglob("*") if path.is_file()]
    return any(letter.encode() in data for letter in RARE for data in files)


@pytest.mark.parametrize("how", ["alone", "renamed", "joined", "with everyone", "in a long job"])
def test_an_erased_name_leaves_the_index_on_disk(town, how, monkeypatch):
    north, chance = town.refuge("N1"), random.Random(1)
    person = intake.add(north, "desk", {"name": RARE})
    other, *_ = crowd(north, 5 * trigrams.BATCH, chance)
    carry(north, town.hq)
    assert north.db.value("SELECT COUNT(*) FROM search_terms WHERE term = '鬱龘麤'") == 1
    if how == "renamed":
        intake.update(north, "desk", person, {"name": "Aya"})
    if how == "joined":
        intake.merge(north, "desk", other, person)
    if how == "in a long job":
        monkeypatch.setattr(arriving, "LIGHT_HISTORY", 0)
    if how in ("with everyone", "in a long job"):
        erasure.erase_operation(north, "manager")
    else:
        erasure.erase_person(north, "manager", person)
    carry(north, town.hq)
    assert (has_traces(north.folder), has_traces(town.hq.folder)) == (False, False)


def test_during_a_long_job_people_are_found_by_the_names_that_readers_still_see(store, monkeypatch):
    def look():
        seen.add((len(search.all_matching(store, "山田")), len(roster.by(store, "id", person))))
        store.db.close()

    def between_steps():
        (reader := threading.Thread(target=look)).start()
        reader.join()

    person, seen = intake.add(store, "desk", {"name": "山田 花"}), set()
    monkeypatch.setattr(store.db.veil, "give_way", between_steps)
    monkeypatch.setattr(arriving, "LIGHT_HISTORY", 0)
    erasure.erase_operation(store, "manager")
    assert seen == {(1, 1), (0, 0)}


def test_a_drill_has_an_index_of_its_own_and_leaves_nothing_in_it(store):
    intake.add_all(store, "desk", [{"name": "山田 花"}, *[{"name": "Aya"}] * trigrams.BATCH])
    stage = drills.begin(store)
    intake.add_all(stage, "desk", [{"name": RARE}, *[{"name": "Aya"}] * 2 * trigrams.BATCH])
    assert [len(search.all_matching(each, text)) for each in (store, stage) for text in "花鬱"] == [
        1,
        0,
        1,
        1,
    ]
    closing.end(store, "manager", stage.drill)
    assert not has_traces(store.folder)


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM search_text WHERE number = 1",
        "INSERT INTO search_trigrams (search_trigrams) VALUES ('delete-all')",
    ],
)
def test_check_finds_someone_missing_from_the_index_and_rebuild_mends_it(store, damage):
    intake.add_all(store, "desk", [{"name": RARE}, *[{"name": "Aya"}] * 2 * trigrams.BATCH])
    store.db.run(damage)
    assert search.all_matching(store, RARE) == []
    assert "search index lacks" in check.faults(store)[0]
    check.rebuild(store)
    assert (len(search.all_matching(store, RARE)), check.faults(store)) == (1, [])
