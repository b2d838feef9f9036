"""Long jobs: written in short transactions, seen all at once, and finished after a kill."""

import threading

import pytest

from appliance.domain import presence
from appliance.domain.problems import Problem
from appliance.domain.sync.refuges import Listed, Refuge
from appliance.features.headquarters.formats.pfif.reading import Registry
from appliance.features.headquarters.rules.missing import Record
from appliance.features.headquarters.store import missing
from appliance.features.headquarters.store.refuge_summaries import Board
from appliance.formats.roster.reading import read_roster
from appliance.store import Store
from appliance.store.backups import damage_notice, shelf, writing
from appliance.store.box import check
from appliance.store.engine import jobs
from appliance.store.engine.database import disk_full
from appliance.store.engine.jobs import arriving, backlog
from appliance.store.people import erasure, importing, intake
from appliance.store.people import roster as people
from appliance.store.sync import exchange, refuges
from tests.support.links import bundle, carry, roster

pytestmark = pytest.mark.both_databases


class Killed(BaseException):
    pass


@pytest.fixture(autouse=True)
def tiny_steps(monkeypatch):
    for module, name, value in [
        (jobs, "STEP_SECONDS", 0),
        (arriving, "STEP_ENTRIES", 8),
        (arriving, "LIGHT_HISTORY", 0),
        (importing, "_BATCH", 3),
        (backlog, "_PEOPLE", 3),
        (backlog, "_ENTRIES", 8),
    ]:
        monkeypatch.setattr(module, name, value)


def between_steps(monkeypatch, store, action):
    """Call `action` with a count, in another thread, before each of a job's transactions."""
    count = iter(range(10_000))

    def give_way():
        raised = []

        def act():
            try:
                action(next(count))
            except BaseException as error:
                raised.append(error)
            store.db.close()

        if not store.db.in_transaction:
            (thread := threading.Thread(target=act)).start()
            thread.join()
        if raised:
            raise raised[0]

    monkeypatch.setattr(store.db.veil, "give_way", give_way)


def imported(store, text):
    return importing.apply(store, "desk", read_roster(text.encode(), intake.context(store)), False)


def rooms(store):
    return sorted((each["name"], each.get("room", "")) for each in people.everyone(store))


OLD = [(f"P{n}", "") for n in range(4)]
NEW = [(f"P{n}", "Gym") for n in range(9)]
FILE = "id,name,room\n" + "".join(f"{n},P{n},Gym\n" for n in range(9))


def some(store):
    for n in range(4):
        intake.add(store, "desk", {"id": str(n), "name": f"P{n}"})
    return store


def an_import(town):
    store = some(town.box("N1"))
    return store, lambda: imported(store, FILE), NEW


def a_merge(town):
    carry(north := some(town.refuge("N1")), town.hq)
    imported(north, FILE)
    data = bundle(north, town.hq)
    return town.hq, lambda: exchange.take(town.hq, data, exchange.STICK), NEW


def a_restore(town):
    old, spare = some(town.box("N1")), town.box("N1", folder="spare")
    spare.receive(list(old.journal.entries()))
    imported(old, FILE)
    return spare, lambda: spare.receive(old.journal.entries()), NEW


def an_erasure(town):
    store = some(town.box("N1"))
    return store, lambda: erasure.erase_operation(store, "manager"), []


def an_erasure_at_headquarters(town):
    carry(some(town.refuge("N1")), town.hq)
    return town.hq, lambda: erasure.erase_operation(town.hq, "manager"), []


def a_rebuild(town):
    store = some(town.box("N1"))
    return store, lambda: check.rebuild(store), OLD


JOBS = [an_import, a_merge, a_restore, an_erasure, an_erasure_at_headquarters, a_rebuild]


@pytest.mark.parametrize("job", JOBS)
def test_a_reader_sees_none_of_a_job_and_then_all(town, monkeypatch, job):
    (store, run, after), seen = job(town), []
    between_steps(monkeypatch, store, lambda _: seen.append(rooms(store)))
    run()
    changed = next((at for at, each in enumerate(seen) if each != OLD), len(seen))
    assert changed > 4
    assert seen[changed:] == [after] * len(seen[changed:])
    assert (rooms(store), check.faults(store)) == (after, [])


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("steps", [0, 2, 4])
def test_a_job_that_is_cut_off_is_finished_at_the_next_start(town, monkeypatch, job, steps):
    store, run, after = job(town)

    def kill(count):
        if count == steps:
            raise Killed

    between_steps(monkeypatch, store, kill)
    with pytest.raises(Killed):
        run()
    assert (rooms(store), jobs.is_under_way(store)) == (OLD, True)
    with Store(store.folder, store.clock) as again:
        assert (rooms(again), check.faults(again)) == (after, [])
    assert list((store.folder / "jobs").iterdir()) == []


@pytest.mark.parametrize("job", [an_import, a_restore, a_rebuild])
def test_what_is_written_meanwhile_shows_at_once_and_stays(town, monkeypatch, job):
    (store, run, after), added = job(town), []

    def work(count):
        added.append(intake.add(store, "desk", {"name": f"Q{count:03}"}))
        store.record("gate", presence.moved("0", where := ("outside", "inside")[count % 2], "N1"))
        assert (added[-1] in roster(store), roster(store)["0"]["presence"]) == (True, where)

    between_steps(monkeypatch, store, work)
    run()
    assert rooms(store) == after + [(f"Q{n:03}", "") for n in range(len(added))]
    assert check.faults(store) == []


def test_an_import_gives_way_to_what_staff_did_after_it_was_planned(town, monkeypatch):
    store = some(town.box("N1"))

    def work(count):
        if not count:
            erasure.erase_person(store, "manager", "1")
            intake.update(store, "desk", "2", {"disclosure": "protected"})
            intake.update(store, "desk", "3", {"band": "00000A1"})

    between_steps(monkeypatch, store, work)
    imported(store, "id,name,disclosure,band\n1,P1,yes,\n2,P2,yes,\n8,P8,yes,00000A1\n9,P9,yes,\n")
    found = {key: (each["disclosure"], each.get("band")) for key, each in roster(store).items()}
    assert found == {
        "0": ("no", None),
        "2": ("protected", None),
        "3": ("no", "00000A1"),
        "8": ("yes", "00000A1"),
        "9": ("yes", None),
    }


@pytest.mark.sqlite_only
def test_a_database_that_goes_back_to_before_a_job_still_opens(town, monkeypatch):
    store, run, _ = an_import(town)
    store.db.scrub()
    before = store.db.path.read_bytes()
    between_steps(monkeypatch, store, lambda count: 1 / (count - 3))
    with pytest.raises(ZeroDivisionError):
        run()
    store.close()
    store.db.path.write_bytes(before)
    with Store(store.folder, store.clock) as again:
        assert (rooms(again), check.faults(again)) == (OLD, [])


def test_a_long_list_of_shelters_and_of_missing_people_are_jobs_too(town, monkeypatch):
    seen, hq = set(), town.hq
    board = Board(hq)
    between_steps(monkeypatch, hq, lambda _: (seen.add(len(refuges.listed(hq))), board.edition()))
    sites = Listed([Refuge(f"R{n}", f"School {n}") for n in range(250)], [])
    assert (refuges.take_list(hq, "manager", sites), seen) == ({"added": 250}, {0, 250})
    assert board.names(["R7"]) == {"R7": "School 7"}
    monkeypatch.setattr(jobs, "STEP_SECONDS", 1)
    registry = Registry([Record(f"example.org/{n}", 1, [f"Fictional {n}"]) for n in range(150)])
    assert [missing.take(hq, "manager", registry) for _ in "12"] == [{"added": 150}, {"unchanged": 150}]


def test_a_job_whose_steps_are_lost_says_that_it_is_only_partly_done(town, monkeypatch):
    store, run, _ = an_import(town)
    between_steps(monkeypatch, store, lambda count: 1 / (count - 3))
    with pytest.raises(ZeroDivisionError):
        run()
    (store.folder / "jobs/steps").write_bytes((store.folder / "jobs/steps").read_bytes()[:-30])
    store.catch_up()
    assert ("only partly done" in str(damage_notice.going_back(store)), check.faults(store)) == (True, [])


def test_a_bad_last_row_leaves_nothing(town):
    store = some(town.box("N1"))
    with pytest.raises(Problem, match="same id"):
        imported(store, FILE + "8,Again,Gym\n")
    assert (rooms(store), list((store.folder / "jobs").iterdir())) == (OLD, [])


def test_a_disk_that_fills_midway_is_said_and_the_job_is_finished_later(town, monkeypatch):
    store, run, after = an_import(town)

    is_full = True

    def fill(count):
        if count >= 3 and is_full:
            raise disk_full()

    between_steps(monkeypatch, store, fill)
    with pytest.raises(Problem, match="Nothing of it shows yet"):
        run()
    assert rooms(store) == OLD
    writing.save(store, town.folder / "rescued", encrypt=False)
    with pytest.raises(Problem, match="long job"):
        shelf.tend_all(store)
    is_full = False
    store.catch_up()
    assert rooms(store) == after


@pytest.mark.sqlite_only
def test_a_long_erasure_leaves_no_name_in_any_file(town):
    store = town.box("N1")
    imported(store, "name\n" + "".join(f"Fictional{n}\n" for n in range(20)))
    assert len(store.db.rows(importing.Source.select())) == 20
    erasure.erase_operation(store, "manager")
    assert [
        path for path in store.folder.rglob("*") if path.is_file() and b"Fictional" in path.read_bytes()
    ] == []
    assert (store.has_erased, store.db.rows(importing.Source.select())) == (True, [])
