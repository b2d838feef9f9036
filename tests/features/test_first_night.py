"""The first night's work goes on whatever has become of the features."""

import csv
import json
import time
from urllib.request import Request, urlopen

import pytest

from appliance.domain.roles import Role
from appliance.runtime.subjects import FEATURES
from appliance.store import Store
from appliance.store.box import accounts
from appliance.virtual import nfc
from appliance.virtual.xbee.air import Air
from appliance.virtual.xbee.band import PublishedBand
from appliance.virtual.xbee.module import Module
from tests.support.breaking import broken
from tests.support.gate import SUICA, felica
from tests.support.processes import eventually
from tests.support.web import register, sign_in, through_http

pytestmark = pytest.mark.slow


def first_night(box, folder):
    """Register, tap, light a band, and write a stick. Gives the status, and the manager's phone."""
    air, band, token = Air(), PublishedBand("00000A1"), box.token("desk")
    air.add(band)
    with nfc.Reader() as reader, Module(folder / "xbee", air, api=1) as module, Store(box.folder) as store:
        store.settings.update({"nfc.reader": reader.path, "xbee.port": str(module.path)})
        server = box.serve()
        site = through_http(server.port)

        def post(path, body):
            headers = {"Authorization": f"Bearer {token}"}
            return json.load(
                urlopen(Request(f"{server.url}/api/v1{path}", json.dumps(body).encode(), headers))
            )

        assert register(sign_in(site, store, "desk"), "Hana Mori").title == "You are registered"
        expected = {"name": "Ken Mori", "presence": "expected", "first_look": "orange"}
        post("/people", expected | {"card": SUICA, "band": "00000A1"})
        reader.put(felica())
        eventually(lambda: box.json("status")["inside"] == 2)
        post("/bands/light", {"band": "00000A1"})
        eventually(lambda: band.shown(time.monotonic()) == "orange")
        (stick := folder / "stick").mkdir()
        box.run("bundle", "write", stick, "--plain-roster")
        with next(stick.glob("*-roster.csv")).open(encoding="utf-8-sig") as file:
            rows = {row["name"]: (row["presence"], row["colour"]) for row in csv.DictReader(file)}
        assert rows == {"Hana Mori": ("inside", "blue"), "Ken Mori": ("inside", "orange")}
        status = box.json("status")
        assert {status["services"][name]["state"] for name in ("web", "nfc", "xbee", "power")} == {"ok"}
        accounts.create(store, "Aya", Role.MANAGER, "long enough")
        manager = sign_in(site, store, "manager")
        for item in manager.get("/staff/more").soup.select("nav a, main .list a"):
            assert manager.get(item["href"]).status == 200
        return {name: each["state"] for name, each in status["features"].items()}, manager


@pytest.mark.parametrize("feature", FEATURES)
def test_with_a_features_whole_folder_broken(feature, box, tmp_path):
    box.software = broken(tmp_path / "software", f"features/{feature}/**/*.py")
    states, manager = first_night(box, tmp_path)
    failed = {feature, "drills"} if feature == "warnings" else {feature}
    assert states == {name: "failed" if name in failed else "on" for name in FEATURES}
    assert feature in manager.get("/staff/status").errors
    assert f"Not working: {feature}" in manager.get("/staff/").text


def test_with_one_module_of_a_features_store_broken(box, tmp_path):
    box.software = broken(tmp_path / "software", "features/living/store/volunteers.py")
    states, manager = first_night(box, tmp_path)
    assert [name for name, state in states.items() if state != "on"] == ["living"]
    assert "Daily life" in manager.get("/staff/status").errors
    assert "Hana Mori" in box.run("export").stdout


def test_with_every_feature_off(box, tmp_path):
    box.run("config", "set", "features.off", ",".join(FEATURES))
    states, manager = first_night(box, tmp_path)
    assert set(states.values()) == {"off"}
    assert "Not working" not in manager.get("/staff/").text
