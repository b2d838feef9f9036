import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import urllib.request

import pytest

from appliance.formats.backups import Reader
from appliance.store.backups.shelf import Shelf
from tests.support import needs
from tests.support.processes import Box, eventually

pytestmark = pytest.mark.slow


@pytest.fixture
def roster(tmp_path):
    (path := tmp_path / "roster.csv").write_text("name,age\n森 花,34\nZelda Quux,70\n")
    return path


def test_backup_wipe_restore(box, roster, tmp_path):
    box.run("import", roster)
    token, before, exported = box.token(), box.json("status"), box.run("export").stdout
    box.run("backup", file := tmp_path / "b")
    assert "needs an empty data folder" in box.run("restore", file, ok=False).stderr
    shutil.rmtree(box.folder)
    box.run("restore", file)
    after = box.json("status")
    assert (box.run("export").stdout, after["refuge"]) == (exported, before["refuge"])
    assert after["box"] != before["box"]
    request = urllib.request.Request(
        f"{box.serve().url}/api/v1/status", headers={"Authorization": f"Bearer {token}"}
    )
    with urllib.request.urlopen(request) as answer:
        assert answer.status == 200


def test_the_key_from_init_opens_an_encrypted_backup_and_a_refusal_leaves_no_folder(roster, tmp_path):
    old, spare = Box(tmp_path / "old"), Box(tmp_path / "spare")
    key = re.search(r"Recovery key \w+: (\S+)", old.run("init", "--code", "A", "--name", "A").stdout)[1]
    old.run("import", roster)
    assert "give --replace" in old.run("key", ok=False).stderr
    old.run("backup", file := tmp_path / "b", "--encrypt")
    assert "is encrypted" in spare.run("restore", file, ok=False).stderr
    assert "not a backup" in spare.run("restore", roster, ok=False).stderr
    assert not spare.folder.exists()
    assert "People: 2" in spare.run("restore", file, "--key", key).stdout


def test_serving_backs_up_erasing_purges_and_a_truncated_store_is_offered_its_backup(box, roster):
    box.run("import", roster)
    shelf = Shelf(box.folder / "backups")
    with box.serve():
        eventually(shelf.newest)
    box.run("erase", "person", box.json("search", "Zelda")[0]["id"])
    (only,) = shelf.backups()
    assert b"Zelda" not in b"".join(
        piece for _, piece in Reader(io.BytesIO(only.path.read_bytes())).pieces(None)
    )
    os.truncate(box.folder / "refuge.db", 0)
    assert "damaged" in box.run("status", ok=False).stderr
    with box.serve() as server, urllib.request.urlopen(f"{server.url}/staff/") as answer:
        assert "Restore this backup" in answer.read().decode()
    assert "People: 1" in box.run("restore", only.path).stdout


def test_a_full_disk_loses_nothing_and_can_still_be_started_and_backed_up(tmp_path):
    private = [needs.program("unshare"), "--map-root-user", "--mount"]
    if subprocess.run([*private, "true"], capture_output=True).returncode:
        needs.missing("a private mount namespace")
    (tmp_path / "card").mkdir()
    script = 'mount -t tmpfs -o size=16m card "$1/card" && exec "$0" -m tests.support.full_disk "$1"'
    done = subprocess.run(
        [*private, "sh", "-c", script, sys.executable, tmp_path], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "People: 0" not in Box(tmp_path / "spare").run("restore", tmp_path / "rescued").stdout


@pytest.mark.parametrize("sickness", ["full", "read-only"])
def test_a_sick_card_is_backed_up_from_the_page_and_by_the_command(tmp_path, sickness):
    program = [sys.executable, "-m", "tests.support.backup_from_sick_card", str(tmp_path), sickness]
    needs.in_private_mounts(shlex.join(program))
