import sys

import pytest

from appliance.domain.problems import Problem
from appliance.runtime.image import boot_file, certificate, settling
from appliance.store.box import boot_settings, setup
from tests.support import image
from tests.support.web import Visitor

FILE = "# A note\r\nrefuge.name ＝　北小学校 体育館\r\n\r\nWIFI.Name=Gym #2 \r\nwifi.password =\r\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp932"])
def test_the_file_survives_every_way_that_notepad_saves_it(encoding):
    data = ("\ufeff" * (encoding == "utf-16-be") + FILE).encode(encoding)
    assert boot_file.read(data) == (
        {"refuge.name": "北小学校 体育館", "wifi.name": "Gym #2", "wifi.password": ""},
        [],
    )


def test_the_file_that_ships_sets_nothing_and_has_no_slip():
    values, problems = boot_file.read((image.PROJECT / "image-build/boot/refuge.txt").read_bytes())
    assert (set(values.values()), problems) == ({""}, [])


def test_a_bad_line_is_named_and_the_others_count():
    values, problems = boot_file.read(b"Gym\nrefuge.timezone = Tokyo\nsetup.code = 1234\nwifi.name = Gym")
    assert values == {"wifi.name": "Gym"}
    assert [str(each)[:14] for each in problems] == ["Line 1: Write ", "Line 2: “Tokyo", "Line 3: A set-"]


@pytest.mark.parametrize("data", [b"\xff\xfe\x00", b"#" * 70_000, b"\x81\x81\x8d\x90\xff"])
def test_a_file_that_is_not_text_changes_nothing(data):
    values, problems = boot_file.read(data)
    assert (values, len(problems)) == ({}, 1)


def test_a_line_counts_when_it_changes_and_not_again(store, places):
    def start(text):
        places.boot_file.write_text(text)
        boot_settings.take_in(store, places)
        return store.settings.given()

    given = start(
        "wifi.name = Gym\nwifi.password = eight ch\nsetup.code = abcd 1234 abcd\nsystem.command = sh"
    )
    assert (given["wifi.name"], given["site.address"]) == ("Gym", "http://10.99.0.1")
    assert given["system.command"].endswith("/ask-root")
    assert setup.is_code(store, "abcd1234abcd")
    setup.renew(store)
    store.settings.update({"wifi.name": "Hall"})
    given = start("wifi.name = Gym\nwifi.password =\nsetup.code = abcd 1234 abcd")
    assert (given["wifi.name"], "wifi.password" in given) == ("Hall", False)
    assert not setup.is_code(store, "abcd1234abcd")


def test_headquarters_does_not_put_the_hotspots_address_on_its_card(store, places):
    boot_settings.take_in(store, places)
    store.settings.update({"refuge.role": "hq"})
    boot_settings.take_in(store, places)
    assert "site.address" not in store.settings.given()


@pytest.mark.slow
def test_the_first_run_page_begins_with_what_the_card_said(app, store):
    store.settings.update({"refuge.code": ""})
    values = Visitor(app).get("/staff/").values()
    assert (values["refuge_name"], values["timezone"]) == ("Test School", "Asia/Tokyo")


@pytest.fixture
def with_refuge(places):
    image.program(
        places.root / "bin/refuge", f'exec {sys.executable} -m appliance.cli --data {places.data} "$@"'
    )
    (places.root / "sys/class/net/wlan0").mkdir(parents=True)
    return places


@pytest.mark.slow
def test_root_starts_what_is_configured_and_writes_the_sheet(with_refuge):
    places = with_refuge
    places.boot_file.write_text("xbee.port = /dev/refuge/serial-1.2")
    settling.settle(places)
    started = image.calls(places)[-1]
    assert ("refuge@xbee.service" in started, "refuge@radio" in started) == (True, False)
    assert image.calls(places).count("systemctl --no-block restart refuge-wifi@wlan0.service") == 1
    sheet = (places.boot / "setup-sheet.txt").read_text()
    assert (places.data / "setup-code.txt").read_text() in sheet
    assert "\n".join(certificate.fingerprint(places)) in sheet
    assert (places.root / "run/issue.d/refuge.issue").read_text().isascii()


def test_the_wifi_comes_up_even_when_the_settings_are_broken(with_refuge):
    (with_refuge.data / "settings.json").write_text("{")
    (with_refuge.data / "last-good-settings.json").write_text("{")
    with pytest.raises(Problem, match="not valid JSON"):
        settling.settle(with_refuge)
    assert b"Refuge-".hex() in with_refuge.hostapd.read_text()
