import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from appliance.nfc import service
from appliance.store import Store
from appliance.store.box import check
from appliance.store.gate import taps
from appliance.store.people import roster
from appliance.virtual import nfc
from tests.support import needs
from tests.support.gate import SUICA, felica, looked, serving, state, tap
from tests.support.processes import eventually

pytestmark = pytest.mark.slow


def on_a_small_disk(disk):
    with nfc.Reader() as reader, Store(disk / "box") as store:
        store.settings.update({"nfc.reader": reader.path})
        with serving(store, "nfc", service.run):
            eventually(lambda: state(store) == "ok")
            store.db.scrub()
            with suppress(OSError):
                (disk / "ballast").write_bytes(bytes(8 * 2**20))
            reader.put(felica())
            assert eventually(lambda: taps.news(store)).verdict == "unsaved"
            reader.put()
            looked(reader, 3)
            assert list(roster.everyone(store)) == []
            (disk / "ballast").unlink()
            assert tap(store, reader, felica()) == "unknown"
        assert ([each["card"] for each in roster.everyone(store)], check.faults(store)) == ([SUICA], [])


def test_on_a_full_disk_the_screen_is_told_of_a_refusal_and_the_gate_recovers(tmp_path):
    """The disk is a real file system of 8 MiB, mounted in a namespace of this test's own."""
    script = 'mount -t tmpfs -o size=8m tmpfs "$0" && "$@"'
    private = [needs.program("unshare"), "-rm", "sh", "-c", script, tmp_path]
    if subprocess.run([*private, "true"], capture_output=True).returncode:
        needs.missing("the right to mount in a private namespace")
    command = [*private, sys.executable, "-m", "tests.nfc.test_full_disk", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert done.returncode == 0, done.stderr


if __name__ == "__main__":
    on_a_small_disk(Path(sys.argv[1]))
