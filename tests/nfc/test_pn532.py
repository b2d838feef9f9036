"""nfcpy's real PN532 driver, on a pseudo-terminal."""

import builtins
import os
import termios
from contextlib import closing

import pytest
import serial

from appliance.nfc import service, tty, wired
from appliance.store.gate import readers
from tests.support.gate import SUICA, serving, state, verdicts
from tests.support.processes import eventually
from tests.support.stand_ins.pn532 import Pn532


def test_a_pn532_left_at_high_speed_by_a_crash_is_reset_and_reads_a_card(store):
    with Pn532(termios.B921600) as chip:
        chip.card = SUICA
        store.settings.update({"nfc.reader": chip.path})
        with serving(store, "nfc", service.run):
            assert eventually(lambda: verdicts(store)) == ["unknown"]
            eventually(lambda: state(store) == "ok")
            assert readers.listed(store)[0].faults >= 1


@pytest.mark.slow
def test_a_reader_that_hangs_nfcpy_is_shown_reset_and_reopened(store):
    with Pn532() as chip:
        store.settings.update({"nfc.reader": chip.path})
        with serving(store, "nfc", service.run, patience=1.5):
            eventually(lambda: state(store) == "ok")
            chip.babbling = True
            eventually(lambda: "stopped answering" in str(readers.listed(store)[0].fault))
            chip.card = SUICA
            assert eventually(lambda: verdicts(store)) == ["unknown"]
            eventually(lambda: state(store) == "ok")


def test_a_serial_port_that_is_not_there_is_said_to_be_unplugged(store, tmp_path):
    store.settings.update({"nfc.reader": f"pn532:{tmp_path}/absent"})
    with serving(store, "nfc", service.run):
        eventually(lambda: state(store) == "failed")
        assert str(readers.listed(store)[0].fault) == "It is not connected. Check its cable."


@pytest.mark.parametrize("device", ["/dev/ttyS0", "/dev/ttyS1"])
def test_a_pn532_on_a_link_to_a_pis_mini_uart_is_not_sped_up(tmp_path, monkeypatch, device):
    (model := tmp_path / "model").write_bytes(b"Raspberry Pi 4 Model B\0")
    link, real_open, real_serial = tmp_path / "serial0", open, serial.Serial
    named = str(tty.MODEL)
    with Pn532() as chip, monkeypatch.context() as pi:
        link.symlink_to(chip.path.removeprefix("pn532:"))
        pi.setattr(
            builtins, "open", lambda path, *a, **k: real_open(model if path == named else path, *a, **k)
        )
        pi.setattr(tty, "MODEL", model)
        pi.setattr(os.path, "realpath", lambda _: device)
        # The stand-in is all that is opened, and it takes any speed.
        pi.setattr(serial, "Serial", lambda _, *a, **k: real_serial(str(link), *a, **k))
        pi.setattr(os, "system", lambda _: 0)
        chip.card = SUICA
        with closing(wired.Serial(f"pn532:{link}").open()) as reader:
            assert reader.poll()
            assert chip.speed == termios.B115200
