"""Finding USB readers, in a stand-in for sysfs. No USB transfer is made: there is no device."""

import shutil

import pytest

from appliance.nfc import service, usb, wired
from appliance.nfc.finding import Search
from appliance.nfc.watchdog import Watchdog
from appliance.store.box import services
from appliance.store.gate import readers
from tests.support.gate import felica, serving, state, tap
from tests.support.processes import eventually


@pytest.fixture
def plug(tmp_path, monkeypatch):
    monkeypatch.setattr(usb, "DEVICES", tmp_path / "sysfs")
    monkeypatch.setattr(usb, "NODES", tmp_path / "nodes")
    (tmp_path / "sysfs" / "1-1:1.0").mkdir(parents=True)

    def plugged(socket, product, address):
        folder = tmp_path / "sysfs" / socket
        folder.mkdir()
        values = (*product.split(":"), 1, address)
        for name, value in zip(("idVendor", "idProduct", "busnum", "devnum"), values, strict=True):
            (folder / name).write_text(f"{value}\n")
        return folder

    return plugged


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("auto", ["usb@1-1.2", "usb@1-1.3"]),
        ("usb", ["usb@1-1.2", "usb@1-1.3"]),
        ("usb:054C", ["usb@1-1.2"]),
        ("usb:072f:2200", ["usb@1-1.3"]),
        ("usb:001:005", ["usb@1-1.2"]),
        ("usb@1-1.3", ["usb@1-1.3"]),
        ("usb:002", []),
    ],
)
def test_a_path_finds_the_readers_that_it_names_and_never_a_keyboard(plug, path, expected):
    plug("1-1.2", "054c:06c3", 5)
    plug("1-1.3", "072f:2200", 6)
    plug("1-1.4", "046d:c31c", 7)
    assert list(Search([path], Watchdog()).found) == expected


@pytest.mark.slow
def test_a_reader_may_be_plugged_in_late_is_missed_when_gone_and_keeps_its_mode(
    plug, store, reader, desk, monkeypatch
):
    monkeypatch.setattr(usb.Usb, "open", lambda _: wired.Udp(reader.path).open())
    with serving(store, "nfc", service.run):
        eventually(lambda: state(store) == "ok")
        assert str(services.states(store)["nfc"].problem) == "No card reader is plugged in."
        device = plug("1-1.2", "054c:06c3", 5)
        assert tap(store, reader, felica()) == "unknown"
        eventually(lambda: readers.listed(store))
        desk.get("/staff/gate/readers").press("Save", mode="out")

        shutil.rmtree(device)
        eventually(lambda: state(store) == "failed")
        device = plug("1-1.2", "054c:06c3", 9)
        assert tap(store, reader, felica("0114B3D1C0DE0002")) == "never_in"

        shutil.rmtree(device)
        eventually(lambda: readers.listed(store)[0].state == "failed")
        desk.get("/staff/gate/readers").press("It was taken away on purpose")
        eventually(lambda: state(store) == "ok" and not readers.listed(store))


def test_a_reader_that_a_setting_asks_for_is_missed_from_the_start(plug, store):
    store.settings.update({"nfc.reader": "usb"})
    with serving(store, "nfc", service.run):
        eventually(lambda: state(store) == "failed")
        assert str(services.states(store)["nfc"].problem) == "No card reader is plugged in."
