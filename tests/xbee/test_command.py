"""The real `refuge` command, with a virtual module on a pty."""

import json
import time
import urllib.request

import pytest

from appliance.domain.problems import Problem
from appliance.virtual.xbee.air import Air
from appliance.virtual.xbee.band import PublishedBand
from appliance.virtual.xbee.module import Module
from appliance.xbee import protocol, setup
from tests.support.processes import eventually

KEY = "0123456789ABCDEF" * 2


@pytest.fixture
def no_guard_time(monkeypatch):
    monkeypatch.setattr(setup.time, "sleep", lambda _: None)


def post(server, token, path, body):
    headers = {"Authorization": f"Bearer {token}"}
    request = urllib.request.Request(f"{server.url}/api/v1{path}", json.dumps(body).encode(), headers)
    with urllib.request.urlopen(request, timeout=60) as response:
        return json.load(response)


@pytest.mark.slow
def test_published_bands_light_by_number_and_by_colour_across_processes_and_a_crash(box, tmp_path):
    air, token = Air(), box.token("desk")
    colours = {"00000A1": "orange", "00000A2": "purple", "00000A3": "purple", "00000A4": "blue"}
    with Module(tmp_path / "xbee", air, api=1) as module:
        box.run("config", "set", "xbee.port", module.path)
        site = box.serve("--only", "web")
        for number, colour in colours.items():
            air.add(PublishedBand(number))
            post(site, token, "/people", {"band": number, "first_look": colour})
        assert post(site, token, "/bands/light", {"band": "00000A1"})["radio"] == "stopped"
        site.process.kill()
        site.process.wait()
        service = box.serve()
        eventually(lambda: ("", b"00000A1O\r\n") in list(air.sent))
        post(service, token, "/bands/light", {"colour": "purple"})
        shown = lambda: [band.shown(time.monotonic()) for band in air.devices.values()]  # noqa: E731
        eventually(lambda: shown() == ["orange", "purple", "purple", ""])
        assert box.json("status")["services"]["xbee"]["state"] == "ok"
        assert "Stop “refuge serve” first" in box.run("xbee", "setup", module.path, ok=False).stderr


@pytest.mark.slow
def test_new_modules_are_given_one_network_and_one_key(box, tmp_path):
    with Module(tmp_path / "a", Air(), api=0) as own, Module(tmp_path / "b", Air(), api=0) as band:
        said = box.run("xbee", "setup", own.path)
        box.run("xbee", "setup", band.path, "--for", "band")
    settings = json.loads((box.folder / "settings.json").read_text())
    shared = {"ID": int(settings["xbee.network"], 16), "EE": 1, "KY": int(settings["xbee.key"], 16)}
    assert own.saved.items() >= (shared | {"AP": 2, "MY": 0}).items()
    assert band.saved.items() >= (shared | {"AP": 0, "SM": 1, "MY": 0xFFFE, "DL": 0}).items()
    assert settings["xbee.port"] == str(own.path)
    assert "802.15.4 box" in said.stdout
    assert settings["xbee.key"] not in said.stdout + said.stderr


def test_a_port_that_is_not_there_is_named(box):
    failed = box.run("xbee", "setup", box.folder / "nothing", ok=False)
    assert "nothing cannot be used: No such file" in failed.stderr


@pytest.mark.usefixtures("no_guard_time")
@pytest.mark.parametrize(
    ("network", "role", "expected"),
    [
        (protocol.ZIGBEE, "box", {"CE": 1, "AP": 2, "BD": 7}),
        (protocol.ZIGBEE, "router", {"CE": 0, "SM": 0, "SP": 300, "NJ": 0xFF}),
        (protocol.ZIGBEE, "band", {"SM": 1, "BD": 3}),
        (protocol.DIGIMESH, "band", {"CE": 2, "DH": 0x0013A200, "DL": 0x41234567}),
    ],
)
def test_each_role_gets_what_its_firmware_needs(tmp_path, network, role, expected):
    with Module(tmp_path / "xbee", Air(network), api=0) as module:
        found = setup.set_up(str(module.path), setup.Plan(role, 0x1234, "", 115200, "0013A20041234567"))
    assert found.network == network
    assert module.saved.items() >= (expected | {"ID": 0x1234, "EE": 0}).items()


@pytest.mark.usefixtures("no_guard_time")
@pytest.mark.parametrize(
    ("network", "role", "key", "cause"),
    [
        (protocol.PLAIN, "router", KEY, "does not relay"),
        (protocol.DIGIMESH, "band", KEY, "box's module first"),
        (protocol.PLAIN, "box", "secret", "refused the command KY. Nothing"),
    ],
)
def test_a_set_up_that_cannot_be_finished_saves_nothing(tmp_path, network, role, key, cause):
    with Module(tmp_path / "xbee", Air(network), api=0) as module:
        before = dict(module.saved)
        with pytest.raises(Problem, match=cause):
            setup.set_up(str(module.path), setup.Plan(role, 0x1234, key, 9600, ""))
    assert module.saved == before


@pytest.mark.parametrize(
    ("key", "value"),
    [("xbee.baud", "9601"), ("xbee.seconds", "3600"), ("xbee.network", "FFFF"), ("xbee.key", "short")],
)
def test_a_bad_setting_is_refused_by_name(store, key, value):
    with pytest.raises(Problem, match=key):
        store.settings.update({key: value})
