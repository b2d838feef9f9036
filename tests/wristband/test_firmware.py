"""What only the compiled firmware can show: its pins, its sleep and its EEPROM."""

import re

import pytest

from appliance.domain.fields import COLOURS
from appliance.xbee import protocol as p
from tests.support.stand_ins.firmware import Chip, built, eeprom, make

NUMBER = "00000A1"


def started(chip, *messages):
    chip.run(0.2)
    sent = b""
    for message in (p.StoreColour(NUMBER, ""), *messages):
        chip.hear(p.encode(message))
        sent += chip.run(0.04).sent
    return p.decode(sent)


@pytest.mark.parametrize(("number", "colour"), list(enumerate(COLOURS, 1)))
def test_each_class_flashes_its_own_number_and_then_pauses(number, colour):
    with Chip(eeprom(NUMBER)) as chip:
        started(chip, p.Light(NUMBER, colour))
        trace = "".join("#" if chip.run(0.02).shade else "." for _ in range(360))
    bursts = re.split(r"\.{30,}", trace.strip("."))[1:3]
    assert [len(re.findall("#+", burst)) for burst in bursts] == [number, number]


def test_a_dark_band_is_powered_down_nine_tenths_of_the_time():
    with Chip(eeprom(NUMBER)) as chip:
        started(chip)
        chip.run(5)
        seen = chip.run(100)
    assert (seen.shade, seen.sent) == ("", b"")
    assert seen.radio / 100e6 == pytest.approx(p.LISTENS / (p.SLEEPS + p.LISTENS), rel=0.1)
    assert seen.powered_down / 100e6 > 0.9


def test_with_an_xbee_that_never_sleeps_it_always_listens_and_says_so():
    with Chip(eeprom(NUMBER), sleeps=False) as chip:
        started(chip)
        assert chip.run(10.5).powered_down == 0
        chip.hear(p.encode(p.Light(NUMBER, "pink")))
        seen = chip.run(0.5)
    assert (seen.shade, [report.sleeps for report in p.decode(seen.sent)]) == ("pink", [False])


@pytest.mark.parametrize("millivolts", [2400, 2780, 3300])
def test_it_reports_its_battery(millivolts):
    with Chip(eeprom(NUMBER), millivolts) as chip:
        assert started(chip)[-1].millivolts == pytest.approx(millivolts, abs=25)


def test_a_stuck_button_does_not_keep_it_dark_and_a_brush_does_not_put_it_out():
    with Chip(eeprom(NUMBER)) as chip:
        chip.button(True)
        started(chip, p.Light(NUMBER, "orange"))
        assert chip.run(0.5).shade == "orange"
        for down in (False, True, False):
            chip.button(down)
            chip.run(0.01)
        assert chip.run(0.5).shade == "orange"


@pytest.mark.parametrize("memory", [b"\xff" * 8, bytes(8), b"\xa1\0\0\0\x5f\xff\xff\xff"])
def test_without_a_sound_number_it_answers_to_none_and_blips_white(memory):
    with Chip(memory, sleeps=False) as chip:
        assert started(chip, *(p.Light(number, "pink") for number in (NUMBER, "0000000", "FFFFFFF"))) == []
        seen = chip.run(5)
    assert seen.shade == "white"
    assert seen.red < 100_000


def test_make_flash_hands_the_programmer_fuses_firmware_and_number():
    command = make("flash", "NUMBER=b2", "AVRDUDE=echo").stdout
    assert re.search(r"-p m328p .*hfuse.* flash:w:\S+band.hex:i -U eeprom:w:\S+number.hex:i", command)
    assert built("number.hex").read_text().startswith(":08000000B20000004DFFFFFF")


@pytest.mark.parametrize("number", ["", "12345678", "00000G1"])
def test_make_flash_refuses_a_bad_number(number):
    done = make("flash", f"NUMBER={number}", "AVRDUDE=echo")
    assert (done.returncode != 0, "m328p" in done.stdout) == (True, False)
    assert "seven hexadecimal digits" in done.stderr
