"""nfcpy's real PN532 driver, on a pseudo-terminal."""

import termios

from appliance.nfc import service
from appliance.store import readers
from tests.support.gate import SUICA, serving, state, verdicts
from tests.support.pn532 import Pn532
from tests.support.processes import eventually


def test_a_pn532_left_at_high_speed_by_a_crash_is_reset_and_reads_a_card(store):
    with Pn532(termios.B921600) as chip:
        chip.card = SUICA
        store.settings.update({"nfc.reader": chip.path})
        with serving(store, "nfc", service.run):
            assert eventually(lambda: verdicts(store)) == ["unknown"]
            eventually(lambda: state(store) == "ok")
            assert readers.listed(store)[0].faults >= 1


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
