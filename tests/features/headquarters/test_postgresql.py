"""A headquarters outgrows its laptop."""

import json
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import pytest

from appliance.store import Store
from appliance.store.box import check, move_to_postgresql
from appliance.store.people import intake, search
from tests.support.links import carry, roster
from tests.support.processes import Box


def test_a_headquarters_moves_whole_and_its_refuges_carry_on(town, store, postgresql):
    north = town.refuge("N1")
    intake.add(north, "clerk", {"name": "髙橋 花子", "allergens": ["egg"], "first_look": "orange"})
    carry(north, store)
    before = roster(store)
    move_to_postgresql.to_postgresql(store, postgresql.empty(), lambda *_: None)
    with Store(store.folder, store.clock) as moved:
        assert (moved.db.is_remote, roster(moved), check.faults(moved)) == (True, before, [])
        intake.add(north, "clerk", {"name": "高橋 太郎"})
        carry(north, moved, north)
        assert len(search.by_name(moved, "高橋").people) == 2


@pytest.mark.slow
def test_two_web_processes_share_one_database(tmp_path, postgresql):
    with Box(tmp_path / "hq") as box:
        box.run("init", "--code", "HQ", "--name", "Town Hall", "--role", "hq")
        headers = {"Authorization": f"Bearer {box.token()}"}
        assert "does not exist" in box.run("database", "move", postgresql.url("absent"), ok=False).stderr
        box.run("database", "move", postgresql.empty())
        servers = [box.serve(), box.serve("--only", "web")]

        def add(number):
            # Each person is sent to both at once, as a client that retries would.
            body, once = (
                json.dumps({"name": f"Person {number // 2}"}).encode(),
                {"Idempotency-Key": str(number // 2)},
            )
            sent = urllib.request.Request(f"{servers[number % 2].url}/api/v1/people", body, headers | once)
            with urllib.request.urlopen(sent, timeout=60) as answer:
                return json.load(answer)["id"]

        with ThreadPoolExecutor(6) as pool:
            assert len(set(pool.map(add, range(60)))) == 30
        report = box.json("status")
        assert report["people"] == 30
        assert [each["state"] for name, each in report["services"].items() if "web" in name] == ["ok", "ok"]
        box.run("check")
