"""Each folder in `released` was written by a released version, about fictional people. Never edit one."""

import json
import lzma
import shutil
from pathlib import Path

import pytest

from appliance.features.drills.store import drills
from appliance.features.living.store import help_requests, incidents, message_board, notices
from appliance.features.relief.store import stock
from appliance.features.warnings.store import held_alerts
from appliance.store import Store
from appliance.store.backups import restoring
from appliance.store.box import accounts, check
from appliance.store.people import roster
from appliance.store.sync import exchange, hq_messages, peers
from tests.support.clock import SetClock

pytestmark = [
    pytest.mark.both_databases,
    pytest.mark.parametrize(
        "release", sorted(Path(__file__).with_name("released").iterdir()), ids=lambda path: path.name
    ),
]


TRAVELLING = {
    "stock": lambda store: {item: each.sums for item, each in stock.held_by(store, "DEMO").items()},
    "calls": lambda store: [[each.need, each.place, each.text] for each in help_requests.listed(store)],
    "incidents": lambda store: [[each.category, each.place, each.text] for each in incidents.listed(store)],
    "posts": lambda store: [[each.name, each.text] for each in message_board.for_staff(store, "", 0, 50)],
}
KEPT_HERE = TRAVELLING | {
    "notices": lambda store: [each.texts for each in notices.shown(store)],
    "warnings": lambda store: [each.info().headline for each in held_alerts.shown(store)],
    "drills": lambda store: [each.report["targets"] for each in drills.reported(store)],
}


def assert_whole(store, release, subjects=KEPT_HERE):
    """A later version may add columns, and must keep every value."""
    if (path := release / "subjects.json").exists():
        held = json.loads(path.read_bytes())
        assert {name: read(store) for name, read in subjects.items()} == {
            name: held[name] for name in subjects
        }
    then, now = json.loads((release / "people.json").read_bytes()), list(roster.everyone(store))
    assert [{column: row.get(column) for column in old} for old, row in zip(then, now, strict=True)] == then
    assert (check.faults(store), hq_messages.requests(store)[0].quantity) == ([], 100)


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
    assert_whole(store, release, TRAVELLING)
