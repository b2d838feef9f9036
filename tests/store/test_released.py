"""Each folder in `released` was written by a released version, about fictional people. Never edit one."""

import json
import lzma
import shutil
from pathlib import Path

import pytest

from appliance.store import Store, accounts, check, exchange, messages, peers, people
from appliance.store.backups import restoring
from tests.support.clock import SetClock

pytestmark = pytest.mark.parametrize(
    "release", sorted(Path(__file__).with_name("released").iterdir()), ids=lambda path: path.name
)


def assert_whole(store, release):
    """A later version may add columns, and must keep every value."""
    then, now = json.loads((release / "people.json").read_bytes()), list(people.everyone(store))
    assert [{column: row.get(column) for column in old} for old, row in zip(then, now, strict=True)] == then
    assert (check.faults(store), messages.requests(store)[0].quantity) == ([], 100)


def test_its_data_folder_opens(release, tmp_path):
    (tmp_path / "refuge.db").write_bytes(lzma.decompress((release / "refuge.db.xz").read_bytes()))
    shutil.copy(release / "settings.json", tmp_path)
    with Store(tmp_path, SetClock()) as store:
        assert_whole(store, release)
        assert accounts.with_password(store, "Fictional Manager", "fictional")
        assert [peer.card.code for peer in peers.partners(store)] == ["HQ"]


def test_its_backup_restores(release, tmp_path):
    with Store(tmp_path, SetClock()) as store, (release / "refuge.backup").open("rb") as file:
        with restoring.unpacked(file, "", tmp_path) as backup:
            restoring.take_in(store, backup)
        assert_whole(store, release)


def test_its_bundle_is_read(release, store):
    store.settings.update({"refuge.role": "hq"})
    # The bundle was sealed to a key of all zeros.
    (store.folder / "box.key").write_bytes(bytes(32))
    sender = exchange.take(store, (release / "to-hq.bundle").read_bytes(), exchange.STICK).sender
    exchange.accept(store, "test", sender.card)
    assert_whole(store, release)
