"""`refuge serve`, real pyscard and a real pcscd, with a virtual card."""

import importlib.util
import signal
import tempfile
from pathlib import Path

import pytest

from appliance.store import Store
from appliance.store.box import services
from appliance.store.gate import readers
from appliance.store.people import roster
from tests.support import needs
from tests.support.gate import SUICA, state, verdicts, where
from tests.support.processes import eventually
from tests.support.stand_ins.pcscd import READER, SMART_CARD, Pcscd

pytestmark = pytest.mark.slow


@pytest.fixture
def pcscd():
    if not importlib.util.find_spec("smartcard"):
        needs.missing("pyscard")
    # A socket's path must be short.
    with tempfile.TemporaryDirectory() as folder, Pcscd(Path(folder)) as daemon:
        yield daemon


@pytest.fixture
def store(pcscd, box):
    with Store(box.folder) as opened:
        opened.settings.update({"nfc.reader": "pcsc"})
        box.serve(env=pcscd.environment())
        yield opened


def problem(store):
    return str(services.states(store)["nfc"].problem)


def test_cards_are_read_and_a_changing_or_odd_one_adds_nobody(store, pcscd):
    def tap(*card):
        before, lying = len(verdicts(store)), pcscd.put(*card)
        verdict = eventually(lambda: verdicts(store)[before:])[0]
        lying.kill()
        return verdict

    eventually(lambda: "pcscd is not running" in problem(store))
    pcscd.start()
    eventually(lambda: state(store) == "ok")
    assert (READER, "Virtual PCD") in [(each.name, each.model) for each in readers.listed(store)]
    assert (tap(SUICA), where(store)) == ("unknown", "inside")
    assert tap("") == "unreadable"
    assert tap("08AABBCC", SMART_CARD) == "changing"
    assert tap("11111111", SMART_CARD) == "again"
    assert tap("22222222", SMART_CARD) == "changing"
    assert [each["card"] for each in roster.everyone(store)] == [SUICA]


def test_a_pcscd_that_hangs_and_then_dies_is_shown_and_cards_are_read_once_it_is_back(store, pcscd):
    pcscd.start()
    eventually(lambda: state(store) == "ok")
    pcscd.process.send_signal(signal.SIGSTOP)
    eventually(lambda: "stopped answering" in problem(store))
    pcscd.process.kill()
    eventually(lambda: "pcscd is not running" in problem(store))
    pcscd.start()
    eventually(lambda: state(store) == "ok")
    pcscd.put(SUICA)
    assert eventually(lambda: verdicts(store)) == ["unknown"]
