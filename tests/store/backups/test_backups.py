import io
import os
from pathlib import Path

import pytest

from appliance.domain import people as rules
from appliance.domain.problems import Problem
from appliance.domain.roles import Role
from appliance.formats import backups, recovery_keys
from appliance.store import Store
from appliance.store.backups import contents, restoring, shelf, writing
from appliance.store.box import accounts, check, disk
from appliance.store.engine import schema
from appliance.store.engine.store import CORE
from appliance.store.people import erasure, intake, roster, visits
from appliance.store.sync import contact
from tests.support.clock import DAY

pytestmark = pytest.mark.both_databases


@pytest.fixture
def spare(tmp_path, clock):
    with Store(tmp_path / "spare", clock) as opened:
        yield opened


def add(store, name="Aya"):
    return intake.add(store, "a", {"name": name})


def names(store):
    return sorted(each["name"] for each in roster.everyone(store))


def saved(store, encrypt=False):
    writing.save(store, path := store.folder.parent / "saved.backup", encrypt)
    return path.read_bytes()


def restore(store, data, key=""):
    with restoring.unpacked(io.BytesIO(data), key, store.folder) as backup:
        restoring.take_in(store, backup)


def inside(path):
    reader = backups.Reader(io.BytesIO(path.read_bytes()))
    return b"".join(piece for _, piece in reader.pieces(None))


def shelved(store):
    return [int(each.path.stem) for each in shelf.own(store).backups()]


def test_a_spare_gets_people_accounts_codes_settings_and_keys_under_its_own_id(store, spare):
    code = visits.issue(store, [intake.require(store, add(store))])
    accounts.create(store, "Ken", Role.MANAGER, "long enough")
    store.settings.update({"system.command": "/bin/false", "wifi.name": "Gym"})
    (store.folder / "keys/peers").mkdir(parents=True)
    for name in ("box.key", "keys/peers/hq.json", "roster.csv"):
        (store.folder / name).write_text(name)
    key = writing.new_recovery_key(store)
    restore(spare, saved(store, encrypt=True), key.lower().replace("-", " "))
    assert list(roster.everyone(spare)) == list(roster.everyone(store))
    assert accounts.with_password(spare, "ken", "long enough")
    assert visits.resume(spare, code, shared=False).saved
    own = {"system.command": "", "database.url": ""}
    assert spare.settings.given() | own == store.settings.given() | own
    assert "system.command" not in spare.settings.given()
    assert (spare.folder / "keys/peers/hq.json").read_text() == "keys/peers/hq.json"
    assert ((spare.folder / "box.key").stat().st_mode & 0o77, (spare.folder / "roster.csv").exists()) == (
        0,
        False,
    )
    assert (spare.box != store.box, check.faults(spare)) == (True, [])


def test_an_encrypted_backup_opens_only_with_its_key_which_the_box_does_not_keep(store, spare):
    add(store)
    key = writing.new_recovery_key(store)
    data = saved(store, encrypt=True)
    with pytest.raises(backups.Unreadable):
        list(backups.Reader(io.BytesIO(data)).pieces(None))
    slip = ("1" if key[0] != "1" else "2") + key[1:-1]
    for typed, cause in (
        ("", "is encrypted"),
        (slip, "mistyped"),
        (recovery_keys.new(), "another recovery key"),
    ):
        with pytest.raises(Problem, match=cause):
            restore(spare, data, typed)
    kept = b"".join(path.read_bytes() for path in store.folder.rglob("*") if path.is_file())
    assert not any(form.encode() in kept for form in (key, key.replace("-", "")))


@pytest.mark.parametrize("encrypt", [False, True])
def test_a_backup_cut_or_changed_anywhere_is_refused_and_nothing_is_restored(store, spare, encrypt):
    add(store)
    key = writing.new_recovery_key(store)
    data = saved(store, encrypt)
    for at in [*range(0, 600, 7), *range(600, len(data), 97), len(data) - 1]:
        for bad in (data[:at], data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :], data + b"\0"):
            with pytest.raises(Problem):
                restore(spare, bad, key)
    assert restoring.is_blank(spare)


@pytest.mark.parametrize("name", ["../outside.key", "/tmp/x.key", "keys/../../x", "setup-code.txt"])
def test_a_backup_cannot_name_a_file_of_its_choosing(spare, name):
    label = backups.Label("T1", "op", 0, 0, 0, {}, "", {"refuge.db": 1, name: 1})
    backups.add_section(out := io.BytesIO(), label, [], None)
    with pytest.raises(Problem, match="not a backup"):
        restore(spare, out.getvalue())


def test_a_backup_that_does_not_read_back_replaces_nothing(store, monkeypatch):
    add(store)
    good, sync = saved(store), os.fsync
    add(store, "Ken")
    monkeypatch.setattr(os, "fsync", lambda file: (os.pwrite(file, b"worn", 900), sync(file)))
    with pytest.raises(Problem, match="did not read back"):
        saved(store)
    assert (store.folder.parent / "saved.backup").read_bytes() == good


@pytest.mark.sqlite_only
def test_an_empty_store_does_not_overwrite_a_good_backup_nor_any_store_another_file(store, spare):
    add(store)
    saved(store)
    with pytest.raises(Problem, match="holds people"):
        saved(spare)
    with pytest.raises(Problem, match="not a backup"):
        writing.save(store, store.db.path, encrypt=False)


def test_backups_are_made_only_after_a_change_and_rotated(store, clock):
    shelf.tend_all(store)
    assert shelved(store) == []
    for _ in range(9 * 2):
        add(store)
        for _ in range(2):
            shelf.tend_all(store)
        clock.advance(DAY / 2)
    assert shelved(store) == [18, 17, 16, 15, 13, 11, 9, 7]


def test_a_newest_backup_that_has_rotted_is_made_again(store):
    add(store)
    shelf.tend_all(store)
    path = shelf.own(store).newest().path
    path.write_bytes(path.read_bytes()[:-5])
    shelf.tend_all(store)
    assert shelf.own(store).newest().is_whole()


def test_a_backup_of_people_the_store_has_lost_is_never_rotated_away(store, spare):
    add(store)
    shelf.tend_all(store)
    (store.folder / "backups").rename(spare.folder / "backups")
    for _ in range(8):
        erasure.erase_person(spare, "a", add(spare, "Ken"))
        shelf.tend_all(spare)
    assert shelved(spare) == [9, 1]


@pytest.mark.parametrize("everyone", [False, True])
def test_someone_erased_is_in_no_backup_on_the_card_or_the_stick(store, tmp_path, everyone):
    writing.new_recovery_key(store)
    store.settings.update({"backup.folder": str(tmp_path)})
    person = add(store, "Zelda Quux")
    for _ in range(3):
        add(store)
        shelf.tend_all(store)
    assert b"Zelda Quux" in inside(shelf.own(store).newest().path)
    (store.folder / "backups/.000004.backup.1234").write_text("Zelda Quux, when the power went")
    erasure.erase_operation(store, "a") if everyone else erasure.erase_person(store, "a", person)
    shelf.tend_all(store)
    (only,) = (store.folder / "backups").iterdir()
    assert b"zelda" not in inside(only).lower()
    assert [(each.label.erasures, bool(each.label.key)) for each in shelf.second(store).backups()] == [
        (1, True)
    ]


def test_an_old_backup_brings_back_neither_the_erased_nor_a_removed_account(store):
    person = add(store)
    for name in ("Ken", "Mei"):
        accounts.create(store, name, Role.MANAGER, "long enough")
    data = saved(store)
    erasure.erase_person(store, "a", person)
    accounts.set_role(store, "Mei", None)
    restore(store, data)
    assert (names(store), accounts.find(store, "Mei")) == ([], None)
    erasure.erase_operation(store, "a")
    add(store, "Later")
    restore(store, data)
    assert names(store) == ["Later"]


def test_those_who_registered_on_a_spare_before_the_restore_are_kept_and_can_be_erased(store, spare):
    add(store)
    add(spare, "Ken")
    restore(spare, saved(store))
    assert names(spare) == ["Aya", "Ken"]
    erasure.erase_operation(spare, "a")
    assert names(spare) == []


def test_a_missing_stick_is_reported_and_the_card_still_gets_its_backup(store, tmp_path):
    add(store)
    store.settings.update({"backup.folder": str(tmp_path / "stick")})
    with pytest.raises(Problem, match="stick is missing"):
        shelf.tend_all(store)
    assert shelved(store) == [1]


def test_a_folder_on_a_usb_drive_is_known_by_its_bus(tmp_path):
    other = Path("/dev").stat().st_dev
    link = tmp_path / f"sys/dev/block/{os.major(other)}:{os.minor(other)}"
    link.parent.mkdir(parents=True)
    assert not disk.is_removable(Path("/dev"), tmp_path, root=tmp_path)
    link.symlink_to(tmp_path / "sys/devices/pci0/usb2/2-1/block/sda/sda1")
    assert disk.is_removable(Path("/dev"), tmp_path, root=tmp_path)
    assert not disk.is_removable(tmp_path, tmp_path, root=tmp_path)


def test_a_change_to_any_table_that_a_spare_needs_makes_a_backup_due(store):
    def is_due():
        before = shelved(store)
        shelf.tend_all(store)
        return shelved(store) != before

    add(store)
    assert (is_due(), is_due()) == (True, False)
    samples = {"TEXT": "x", "BLOB": b"x", "BOOL": True}
    for model in contents.watched():
        fields = (each for each in model._meta.sorted_fields if not each.auto_increment)
        before = contents.describe(store, store.db.rows, {})
        store.db.insert(model, **{each.name: samples.get(each.field_type, 1) for each in fields})
        assert contents.describe(store, store.db.rows, {}).state != before.state, model
    assert (is_due(), is_due()) == (True, False)
    store.set_fact("relay.rules", [1])
    assert is_due()
    store.set_fact(contact.FACT, 5)
    assert not is_due()


def test_only_these_tables_may_change_without_a_backup():
    assert {each.name for each in schema.declared() if each.fleeting} == {
        *("services", "power", "bands", "band_calls", "taps", "gate", "phones", "fragments", "feeds"),
        "board_changes",
        "waiting_list",
    }


def test_an_older_backup_does_not_bring_back_an_erased_persons_return_code(store):
    hana, ken = add(store, "Hana"), add(store, "Ken")
    for each in (hana, ken):
        visits.issue(store, [roster.get(store, each)])
    data = saved(store)
    erasure.erase_person(store, "a", hana)
    restore(store, data)
    assert store.db.column(visits.Holder.select(visits.Holder.person)) == [ken]


def test_a_backup_made_while_the_settings_are_damaged_can_be_restored(store, spare):
    add(store)
    store.settings.path.write_text('{"refuge.code": "T')
    restore(spare, saved(store))
    assert (spare.refuge, names(spare)) == ("T1", ["Aya"])


def test_a_restore_that_was_cut_off_can_be_run_again(store, spare, monkeypatch):
    add(store)
    data = saved(store)
    with monkeypatch.context() as patch:
        patch.setattr(restoring, "_receive_history", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            restore(spare, data)
    assert (spare.refuge, restoring.is_blank(spare)) == ("T1", True)
    restore(spare, data)
    assert (names(spare), restoring.is_blank(spare)) == (["Aya"], False)


def test_what_a_killed_backup_left_goes_with_the_next_one(store):
    (left := store.folder.parent / ".saved.backup.0a1b2c3d").write_text("Aya")
    (other := store.folder.parent / ".saved.backup.notes").write_text("Not ours")
    saved(store)
    assert (left.exists(), other.exists()) == (False, True)


def test_a_restore_works_each_person_out_once(store, spare, monkeypatch):
    monkeypatch.setattr("appliance.store.engine.jobs.arriving.STEP_ENTRIES", 3)
    monkeypatch.setattr("appliance.store.engine.tables._MOST_EVENTS", 10)
    people = [add(store, name) for name in "ABC"]
    for room in "12345":
        for person in people:
            intake.update(store, "a", person, {"room": room})
    data, folded, fold = saved(store), [], rules.fold
    monkeypatch.setattr(rules, "fold", lambda person, events: folded.append(person) or fold(person, events))
    restore(spare, data)
    assert sorted(folded) == sorted(people)
    assert ([each["room"] for each in roster.everyone(spare)], check.faults(spare)) == (["5"] * 3, [])


def test_only_these_tables_of_the_journals_own_are_backed_up_without_their_rows():
    """A restore fills them itself. Any other belongs in `contents.small_tables`, and in `take_in`."""
    left_out = {model._meta.table_name for model in CORE.models if model not in contents.small_tables()}
    assert left_out == {"entry", "writer", "alias", "job", "stale"}
