"""Drill mode across real processes, and through power cuts."""

import multiprocessing
import os
import subprocess
import time
from itertools import count
from urllib.request import urlopen

import pytest

from appliance.features.drills.store import closing, drills, mode
from appliance.store import Store
from appliance.store.engine import current
from appliance.store.engine.database import Database
from appliance.store.people import intake, roster
from appliance.virtual import nfc
from tests.support.alerts import HERE, cap
from tests.support.drills import begin, everything, files_holding
from tests.support.gate import SUICA, felica, looked, tap, where
from tests.support.processes import COMMAND, eventually

pytestmark = pytest.mark.slow


def test_the_gate_and_the_site_follow_a_drill_and_a_real_warning(box, tmp_path):
    with Store(box.folder) as store, nfc.Reader() as reader:
        store.settings.update(HERE | {"nfc.reader": reader.path})
        intake.add(store, "test", {"name": "Hana Mori", "card": SUICA, "presence": "expected"})
        before = box.run("export").stdout
        site = box.serve("--only", "web")
        gate = box.enter_context(subprocess.Popen([*COMMAND, "--data", box.folder, "serve", "--only", "nfc"]))
        box.callback(gate.terminate)
        looked(reader)

        def page():
            with urlopen(site.url, timeout=60) as response:
                return response.read().decode()

        box.run("drill", "start", "banten")
        stage = current.store_in_use(store)
        assert "EXERCISE" in page()
        # The site plays the run-down.
        eventually(lambda: drills.require(store, stage.drill).progress["released"])
        looked(reader, 5)
        tap(stage, reader, felica())
        assert (where(stage), where(store)) == ("inside", "expected")
        assert "EXERCISE" in box.run("export").stdout

        (alert := tmp_path / "alert.xml").write_bytes(cap(sent=time.time()))
        box.run("alert", "receive", alert)
        eventually(lambda: not store.fact(current.FACT)["on"])
        assert "This is a real warning" in page()
        assert "EXERCISE" not in page()
        assert box.run("export").stdout == before
        looked(reader, 5)
        tap(store, reader, felica("0114B3D1C0DE0002"))
        assert "People kept: 1" in box.run("drill", "end", "--real").stdout
        assert box.json("status")["inside"] == 2


def pull_the_plug(folder, clock, commits):
    """In a process that dies with no tidying up, just before or after its nth commit."""
    run, steps = Database.run, count()

    def dying(db, query, /, **values):
        if isinstance(query, str) and query == "COMMIT" and next(steps) == commits:
            os._exit(9)
        result = run(db, query, **values)
        if isinstance(query, str) and query == "COMMIT" and next(steps) == commits:
            os._exit(9)
        return result

    Database.run = dying
    with Store(folder, clock) as store:
        intake.add(stage := begin(store), "desk", {"name": "Played Zzyzx"})
        closing.end(store, "test", stage.drill)


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.sqlite_only
def test_a_power_cut_at_any_commit_leaves_the_box_in_one_mode_or_the_other(store, enrolled):
    before, seen = everything(store), set()
    for commits in count():
        store.close()
        arguments = (store.folder, store.clock, commits)
        (child := multiprocessing.get_context("fork").Process(target=pull_the_plug, args=arguments)).start()
        child.join()
        found = current.look(store)
        seen.add("drill" if found.store.drill else "stopped" if found.held else "real")
        assert everything(store) == before
        assert len(list(roster.everyone(found.store))) >= 2
        if drill := found.store.drill or found.held:
            closing.end(store, "test", drill)
        mode.tidy(store)
        assert (files_holding(store, "Zzyzx"), list((store.folder / "drill").iterdir())) == ([], [])
        if child.exitcode != 9:
            break
    assert (child.exitcode, seen) == (0, {"real", "drill", "stopped"})
