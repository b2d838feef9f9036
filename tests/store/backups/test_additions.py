"""Automatic backups add what is new to a file, and the file restores as a whole one would."""

import io
import random

import pytest

from appliance.domain.problems import Problem
from appliance.domain.roles import Role
from appliance.formats import backup_records, backups
from appliance.formats.backup_records import Record
from appliance.store import Store
from appliance.store.backups import (
    bookmarks,
    contents,
    damage,
    readings,
    restoring,
    shelf,
    unpacking,
    writing,
)
from appliance.store.box import accounts, audit, check
from appliance.store.engine import change_log, jobs, schema
from appliance.store.engine.database import disk_full
from appliance.store.people import erasure, intake, roster
from tests.support.clock import DAY

pytestmark = pytest.mark.both_databases


@pytest.fixture(autouse=True)
def adding_to_any_file(monkeypatch):
    monkeypatch.setattr(shelf, "_SMALL", 0)


@pytest.fixture
def spare(tmp_path, clock):
    with Store(tmp_path / "spare", clock) as opened:
        yield opened


@pytest.fixture
def key(store, tmp_path):
    """The store has a stick too, and this opens it."""
    (tmp_path / "stick").mkdir()
    store.settings.update({"backup.folder": str(tmp_path / "stick")})
    return writing.new_recovery_key(store)


def arrive(store, *names):
    """Each is followed by a backup."""
    for name in names:
        person = intake.add(store, "a", {"name": name})
        shelf.tend_all(store)
    return person


def names(store):
    return "".join(sorted(each["name"] for each in roster.everyone(store)))


def files(where):
    return [(int(each.path.stem), each.label.people) for each in where.backups()]


def restore(store, data, key="", partly=False):
    with restoring.unpacked(io.BytesIO(data), key, store.folder, partly) as backup:
        restoring.take_in(store, backup)


def local_rows(store):
    models = [*contents.watched(), *contents.small_tables()[2:]]
    return {model: sorted(map(restoring._plain, store.db.rows(model.select())), key=repr) for model in models}


@pytest.mark.parametrize("where", [shelf.own, shelf.second])
def test_only_what_is_new_is_written_and_the_one_file_restores_it_all(store, spare, key, where):
    with store.transaction():
        for number in range(300):
            audit.note(store, "a", "Viewed", random.Random(number).randbytes(200).hex())
    arrive(store, "A")
    before = where(store).newest().path.read_bytes()
    accounts.create(store, "Ken", Role.MANAGER, "long enough")
    store.settings.update({"wifi.name": "Gym"})
    arrive(store, "B", "C")
    (only,) = where(store).backups()
    after = only.path.read_bytes()
    assert after.startswith(before)
    assert len(after) - len(before) < len(before) / 10
    restore(spare, after, key)
    assert (names(spare), spare.settings.given()["wifi.name"], check.faults(spare)) == ("ABC", "Gym", [])
    assert local_rows(spare) == local_rows(store)


def test_rows_added_changed_and_removed_in_every_table_reach_the_backup(store, tmp_path):
    def row(model, number):
        samples = {"TEXT": f"x'{number}", "BLOB": bytes([number]), "BOOL": number % 2 == 0}
        fields = (each for each in model._meta.sorted_fields if not each.auto_increment)
        return {each.name: samples.get(each.field_type, number) for each in fields}

    def sample(model, number):
        name, value = next(each for each in row(model, number).items() if type(each[1]) is not bool)
        return getattr(model, name) == value

    steps = [
        lambda model: [store.db.insert(model, **row(model, number)) for number in (1, 2, 3)],
        lambda model: store.db.run(model.update(**row(model, 4)).where(sample(model, 2))),
        lambda model: store.db.run(model.delete().where(sample(model, 1))),
    ]
    arrive(store, "A")
    for step in steps:
        for model in contents.watched():
            before = shelf.own(store).newest().label
            step(model)
            assert change_log.matters_since(store.db, bookmarks.Bookmark.of(before).place), model
        for model in contents.small_tables()[2:]:
            step(model)
        shelf.tend_all(store)
        (only,) = shelf.own(store).backups()
        with only.path.open("rb") as file, restoring.unpacked(file, "", tmp_path) as backup:
            assert local_rows(backup.local) == local_rows(store)


def test_every_watched_table_has_a_key_that_the_change_log_can_hold():
    for model in contents.watched():
        keys = [model._meta.columns[name] for name in change_log.key_of(model)]
        assert not any(each.null or each.field_type in ("BLOB", "BOOL", "DOUBLE") for each in keys), model


def test_a_time_moving_on_makes_no_backup_due_but_goes_with_the_next(store, tmp_path):
    audit.note(store, "a", "Viewed")
    arrive(store, "A")
    store.db.run(audit.Access.update(time=7))
    shelf.tend_all(store)
    assert shelf.own(store).newest().label.number == 0
    arrive(store, "B")
    with shelf.own(store).newest().path.open("rb") as file, restoring.unpacked(file, "", tmp_path) as backup:
        assert [each.time for each in audit.recent(backup.local, 0, 9)] == [7]


def test_each_day_has_a_new_file_and_the_one_before_it_is_kept_up_too(store, clock, key):
    for day in "ABCDEFGHIJ":
        audit.note(store, "a", "Viewed")
        arrive(store, day, day.lower())
        clock.advance(DAY)
    kept = [(10, 20), (9, 20), (8, 18), (7, 16), (6, 14), (5, 12), (4, 10), (3, 8)]
    assert files(shelf.own(store)) == files(shelf.second(store)) == kept


def test_a_lone_file_gets_a_second_after_an_hour_so_that_either_can_be_lost(store, clock):
    arrive(store, "A")
    clock.advance(3600)
    arrive(store, "B", "C")
    assert files(shelf.own(store)) == [(2, 3), (1, 3)]
    with shelf.own(store).newest().path.open("r+b") as file:
        file.seek(2000)
        file.write(b"rot")
    assert readings.best(shelf.own(store).backups()).label.people == 3
    shelf.tend_all(store)
    assert files(shelf.own(store))[0] == (3, 3)


def test_the_change_log_does_not_grow_with_the_stay(store, clock):
    for _ in range(6):
        for _ in range(10):
            audit.note(store, "a", "Viewed")
        arrive(store, "A")
        clock.advance(DAY)
    assert store.db.value(f"SELECT COUNT(*) FROM {change_log.TABLE}") == 11


def test_a_stick_that_was_away_for_days_gets_everything(store, spare, clock, key, tmp_path):
    arrive(store, "A")
    for name in "BCD":
        clock.advance(DAY)
        audit.note(store, name, "Viewed")
        shelf.own(store).tend(store)
    arrive(store, "E")
    restore(spare, shelf.second(store).newest().path.read_bytes(), key)
    assert (names(spare), local_rows(spare)) == ("AE", local_rows(store))


def test_an_erasure_leaves_one_new_file_without_the_person(store, clock, key):
    arrive(store, "A")
    clock.advance(DAY)
    person = arrive(store, "B", "Zelda")
    erasure.erase_person(store, "a", person)
    shelf.tend_all(store)
    for where in (shelf.own(store), shelf.second(store)):
        (only,) = where.folder.iterdir()
        reader = backups.Reader(io.BytesIO(only.read_bytes()))
        inside = b"".join(piece for _, piece in reader.pieces(reader.unlock(key)))
        assert (b"Zelda" in inside, reader.label.people) == (False, 2)


def test_a_new_box_id_or_recovery_key_begins_a_new_file(store, spare, key):
    arrive(store, "A")
    key = writing.new_recovery_key(store)
    arrive(store, "B")
    assert (files(shelf.own(store)), files(shelf.second(store))) == ([(1, 2)], [(2, 2), (1, 1)])
    restore(spare, shelf.second(store).newest().path.read_bytes(), key)
    with store.transaction():
        store.identity.renew()
    shelf.tend_all(store)
    assert files(shelf.own(store)) == [(2, 2), (1, 2)]


def test_a_migration_ends_the_change_log_and_a_new_file_is_begun(store):
    arrive(store, "A")
    with store.transaction():
        store.db.delete(schema.Version, name="audit")
        schema.migrate(store.db, schema.declared())
    audit.note(store, "a", "Viewed")
    shelf.tend_all(store)
    assert files(shelf.own(store)) == [(2, 1), (1, 1)]


@pytest.mark.sqlite_only
def test_rows_written_since_an_older_database_was_put_back_are_not_missed(store, tmp_path):
    arrive(store, "A")
    store.db.scrub()
    before = store.db.path.read_bytes()
    audit.note(store, "a", "Lost")
    shelf.tend_all(store)
    store.close()
    store.db.path.write_bytes(before)
    audit.note(store, "a", "Written since")
    shelf.tend_all(store)
    with shelf.own(store).newest().path.open("rb") as file, restoring.unpacked(file, "", tmp_path) as backup:
        assert [each.action for each in audit.recent(backup.local, 0, 9)] == ["Written since"]


@pytest.mark.sqlite_only
@pytest.mark.parametrize("where", [shelf.own, shelf.second])
def test_damage_anywhere_is_said_and_what_comes_before_it_is_offered(store, spare, key, where):
    ends = []
    for name in "ABC":
        arrive(store, name)
        ends.append(where(store).newest().path.stat().st_size)
    data = where(store).newest().path.read_bytes()
    for at in {*range(ends[0] - 60, len(data), 13), *(end - 1 for end in ends)} - set(ends):
        whole = sum(end <= at for end in ends)
        for bad in (data[:at], data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]):
            with pytest.raises(Problem, match=f"by then: {whole}" if whole else "Try another"):
                restore(spare, bad, key)
    with pytest.raises(Problem, match="by then: 1"):
        restore(spare, data[: ends[0]] + data[ends[1] :], key)
    assert restoring.is_blank(spare)
    restore(spare, data[:-1], key, partly=True)
    assert names(spare) == "AB"


@pytest.mark.sqlite_only
def test_a_box_that_lost_its_store_while_adding_is_offered_what_is_whole(store, clock):
    arrive(store, "A", "B", "C")
    path = shelf.own(store).newest().path
    path.write_bytes(path.read_bytes()[:-50])
    store.close()
    store.db.path.unlink()
    with damage.open_checked(store.folder, clock) as again:
        assert damage.on_offer(again).is_partial
        assert (damage.restore_last(again).people, names(again)) == (2, "AB")


def test_an_addition_that_does_not_read_back_is_taken_off_again(store, monkeypatch):
    arrive(store, "A")
    path, sync = shelf.own(store).newest().path, writing.os.fsync
    good = path.read_bytes()
    monkeypatch.setattr(
        "os.fsync", lambda file: (writing.os.pwrite(file, b"worn", len(good) + 99), sync(file))
    )
    with pytest.raises(Problem, match="did not read back"):
        arrive(store, "B")
    assert path.read_bytes() == good


def test_a_restore_cut_off_after_any_transaction_is_run_again_to_the_same_end(store, tmp_path, monkeypatch):
    monkeypatch.setattr(restoring, "_STEP", 1)
    accounts.create(store, "Ken", Role.MANAGER, "long enough")
    for _ in range(3):
        audit.note(store, "a", "Viewed")
    arrive(store, "A", "B")
    data = shelf.own(store).newest().path.read_bytes()
    with Store(tmp_path / "spare", store.clock) as spare:
        for allowed in range(1, 99):
            turns = iter(range(allowed))
            spare.db.admit = turns.__next__
            try:
                restore(spare, data)
                break
            except RuntimeError:
                spare.db.admit = None
            assert restoring.is_blank(spare)
            with pytest.raises(Problem, match="restore has not finished"):
                writing.save(spare, tmp_path / "half", encrypt=False)
        assert (allowed > 2, names(spare), local_rows(spare)) == (True, "AB", local_rows(store))


def test_no_backup_holds_half_of_a_long_job(store, spare, monkeypatch):
    arrive(store, "A")
    for name in "BC":
        intake.add(spare, "a", {"name": name})
    monkeypatch.setattr(jobs, "STEP_SECONDS", 0)
    monkeypatch.setattr("appliance.store.engine.jobs.arriving.STEP_ENTRIES", 1)
    take_step = Store.take_step

    def until_the_disk_is_full(*step):
        if store.journal.last_seq(spare.box):
            raise disk_full()
        take_step(*step)

    with monkeypatch.context() as patch:
        patch.setattr(Store, "take_step", until_the_disk_is_full)
        with pytest.raises(Problem, match="could not finish"):
            store.receive(spare.journal.entries())
        with pytest.raises(Problem, match="is unfinished"):
            shelf.tend_all(store)
    assert files(shelf.own(store)) == [(1, 1)]
    shelf.tend_all(store)
    assert (files(shelf.own(store)), names(store)) == ([(1, 3)], "ABC")


def test_a_released_program_still_finds_the_roster_in_an_unpacked_backup(store, tmp_path):
    arrive(store, "A", "B")
    with shelf.own(store).newest().path.open("rb") as file, restoring.unpacked(file, "", tmp_path) as backup:
        label, inside = backup
        assert (label.people, names(inside)) == (2, "AB")


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    "record",
    [
        Record(backup_records.TABLE, ["x", ["ATTACH 'other.db' AS other"]]),
        Record(backup_records.TABLE, ["x", ["CREATE TABLE x AS SELECT 1"]]),
        Record(backup_records.TABLE, [1]),
        Record(backup_records.ROWS, ["fact", ["name"], [[{}]]]),
        Record(backup_records.FILES, [["../outside.key", b"x"]]),
        Record(backup_records.ENTRIES, [[1], [2]]),
        Record(b"?", []),
    ],
)
def test_records_that_no_box_writes_are_refused(store, spare, record):
    arrive(store, "A")
    file = io.BytesIO(shelf.own(store).newest().path.read_bytes())
    label = bookmarks.label(store, {}, shelf.own(store).newest().label)
    backups.add_section(file, label, backup_records.pieces([record]), None)
    with pytest.raises(unpacking.Unreadable):
        restore(spare, file.getvalue())
    assert names(spare) == ""
