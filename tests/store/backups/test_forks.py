"""A whole data folder is put back as it was, and the box writes on under numbers that it has used before."""

import io
import shutil

import pytest

from appliance.store import Store
from appliance.store.backups import damage, damage_notice, restoring, shelf, writing
from appliance.store.box import check
from appliance.store.engine import forks, high_water
from appliance.store.people import erasure, intake, roster
from appliance.web.app import create_app
from tests.support.clock import DAY
from tests.support.web import sign_in

pytestmark = pytest.mark.sqlite_only


def add(store, names):
    for name in names:
        store.clock.advance(60)
        person = intake.add(store, "desk", {"name": name})
    return person


def names(store):
    return "".join(sorted(each["name"] for each in roster.everyone(store)))


def rotate(store):
    for _ in range(12):
        store.clock.advance(DAY)
        store.set_fact("day", store.now())
        shelf.tend_all(store)


@pytest.fixture
def stick(store, tmp_path):
    (folder := tmp_path / "stick").mkdir()
    store.settings.update({"backup.folder": str(folder)})
    return folder


@pytest.fixture
def key(store):
    return writing.new_recovery_key(store)


@pytest.fixture
def go_back(store, key):
    """Once it is called, B and C are only in the backups, and nothing in the database shows that."""
    add(store, "A")
    store.db.scrub()
    kept = {path: path.read_bytes() for path in (store.db.path, store.folder / high_water.FILE)}

    def go_back(with_card_backups):
        add(store, "BC")
        shelf.tend_all(store)
        store.close()
        for path, content in kept.items():
            path.write_bytes(content)
        if not with_card_backups:
            shutil.rmtree(shelf.own(store).folder)

    return go_back


@pytest.mark.parametrize("since", ["D", "DE", "DEFG"])
def test_the_cards_backup_of_the_other_history_is_noticed_kept_and_taken_in(store, go_back, since):
    go_back(with_card_backups=True)
    add(store, since)
    old_id = store.box
    rotate(store)
    assert (store.box != old_id, damage.on_offer(store).label.people) == (True, 3)
    damage.recover_lost(store)
    assert (names(store), check.faults(store), damage.on_offer(store)) == ("ABC" + since, [], None)
    erasure.erase_person(store, "desk", add(store, "Z"))
    shelf.tend_all(store)
    assert len(list(shelf.own(store).backups())) == 1


@pytest.mark.parametrize("since", ["", "DE"])
def test_the_stick_is_noticed_at_start_and_gives_back_what_it_holds_for_the_key(
    store, stick, key, go_back, since
):
    go_back(with_card_backups=False)
    old_id = store.box
    if since:
        add(store, since)
    store.close()
    with damage.open_checked(store.folder, store.clock) as again:
        assert again.box != old_id
        rotate(again)
        manager = sign_in(create_app(again), again, "manager")
        page = manager.get("/staff/")
        assert "lost changes that its backup stick holds" in page.text
        page = page.follow("What happened")
        assert "mistyped" in page.press("Restore", recovery_key="AAA").text
        assert "got back all that it knows of" in page.press("Restore", recovery_key=key).text
        assert (names(again), check.faults(again)) == ("ABC" + since, [])
        # Its own backups from before the healing are not taken for a third history.
        shelf.tend_all(again)
        assert "stick holds" not in manager.get("/staff/backups").text


def test_a_stick_that_comes_back_later_is_noticed_once(store, stick, go_back):
    go_back(with_card_backups=False)
    away = stick.rename(stick.with_name("pocket"))
    add(store, "DE")
    shelf.own(store).tend(store)
    assert damage_notice.going_back(store) is None
    away.rename(stick)
    shelf.tend_all(store)
    assert "backup stick holds" in str(damage_notice.going_back(store))
    damage_notice.dismiss(store)
    rotate(store)
    assert (damage_notice.going_back(store), damage.on_stick(store).label.people) == (None, 3)


def test_a_spare_knows_of_the_fork_and_how_far_the_old_box_wrote(store, go_back, tmp_path):
    go_back(with_card_backups=True)
    add(store, "DE")
    damage.recover_lost(store)
    add(store, "F")
    shelf.tend_all(store)
    with Store(tmp_path / "spare", store.clock) as spare:
        file = io.BytesIO(shelf.own(store).newest().path.read_bytes())
        with restoring.unpacked(file, "", spare.folder) as backup:
            restoring.take_in(spare, backup)
        assert (names(spare), forks.branches(spare.db)) == ("ABCDEF", forks.branches(store.db))
        assert len(forks.branches(spare.db)) == 1
        for box in store.identity.all():
            assert spare.identity.last_written(box) == store.identity.last_written(box)
