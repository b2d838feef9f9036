"""Real nfcpy, over its UDP back end. The store's clock stands still unless a test moves it."""

import pytest

from appliance.nfc import service, wired
from appliance.store.box import services
from appliance.store.gate import readers, taps
from appliance.store.people import intake, roster
from appliance.virtual import nfc
from tests.support.gate import SUICA, felica, looked, serving, state, tap, verdicts, where
from tests.support.processes import eventually

raw = bytes.fromhex

pytestmark = pytest.mark.slow


@pytest.fixture
def read(reader):
    connection = wired.Udp(reader.path).open()

    def reading(*cards):
        reader.put(*cards)
        card = eventually(connection.poll)
        return card.id, card.trust.name

    yield reading
    connection.close()


@pytest.mark.parametrize(
    "card",
    [
        felica(),
        nfc.Felica(raw("02fe010203040506")),
        nfc.TypeA(raw("c0de0004"), sak=0x08),
        nfc.TypeA(raw("04c0de00020280")),
        nfc.TypeA(raw("04c0de000202800a0b0c")),
        nfc.TypeA(raw("08c0de00020280"), sak=0x20),
        nfc.TypeA(raw("c0de0005"), sak=0x60),
        nfc.TypeB(raw("c0de0006")),
    ],
    ids=lambda card: f"{type(card).__name__}-{card.id.hex()}",
)
def test_a_steady_card_of_each_kind_is_read(read, card):
    assert read(card) == (card.id.hex().upper(), "STEADY")


@pytest.mark.parametrize(
    "card",
    [
        nfc.TypeA(b"\x08", random=3, sak=0x20),
        nfc.TypeA(raw("08123456"), sak=0x20),
        nfc.TypeA(b"\x5f", random=3, sak=0x20),
        nfc.TypeB(b"", random=4),
        nfc.TypeB(bytes(4)),
        nfc.Felica(raw("01fe"), random=6),
        nfc.Felica(raw("02fe"), random=6),
    ],
    ids=lambda card: f"{type(card).__name__}-{card.id.hex()}",
)
def test_an_id_that_changes_or_is_blank_is_found_out_in_one_tap(read, card):
    assert read(card)[1] == "CHANGING"


def test_a_phone_with_felica_is_known_by_that_and_not_by_its_random_id(read):
    assert read(nfc.TypeA(b"\x08", random=3, sak=0x20), felica()) == (SUICA, "STEADY")


def test_a_card_counts_in_then_out_and_a_hurried_second_tap_changes_nothing(gate, store, reader, clock):
    assert (tap(store, reader, felica()), where(store)) == ("unknown", "inside")
    clock.advance(2)
    assert (tap(store, reader, felica()), where(store)) == ("in", "inside")
    clock.advance(6)
    assert (tap(store, reader, felica()), where(store)) == ("out", "outside")


def test_a_card_left_on_the_reader_counts_once_through_an_hour_a_fault_and_a_restart(store, reader, clock):
    store.settings.update({"nfc.reader": reader.path})
    reader.put(felica())
    with serving(store, "nfc", service.run):
        eventually(lambda: verdicts(store))
        clock.advance(3600)
        looked(reader)
        reader.unplug()
        eventually(lambda: state(store) == "failed")
        clock.advance(60)
        reader.plug_in()
        looked(reader)
    clock.advance(60)
    with serving(store, "nfc", service.run):
        looked(reader, 3)
    assert verdicts(store) == ["unknown"]


def test_a_random_id_is_refused_once_for_each_tap_and_adds_nobody(gate, store, reader, clock):
    for card in (nfc.TypeA(b"\x08", random=3, sak=0x20), nfc.TypeB(b"", random=4)):
        reader.put(card)
        looked(reader, 5)
        reader.put()
        looked(reader, 1)
        clock.advance(1)
    assert set(verdicts(store)) == {"changing"}
    assert len(verdicts(store)) == 2
    assert list(roster.everyone(store)) == []


def test_a_malformed_reply_is_shown_and_the_next_card_is_read(gate, store, reader, desk):
    reader.put(nfc.Garbled(b""))
    eventually(lambda: state(store) == "failed" and verdicts(store))
    assert "A card gave an answer that could not be read." in desk.get("/staff/status").text
    assert tap(store, reader, felica()) == "unknown"
    eventually(lambda: state(store) == "ok")
    assert verdicts(store) == ["unreadable", "unknown"]
    assert "Faults so far: 1." in desk.get("/staff/status").text


def test_a_reader_that_vanishes_is_shown_and_intake_carries_on_until_it_is_back(gate, store, reader, desk):
    reader.unplug()
    eventually(lambda: state(store) == "failed")
    status = desk.get("/staff/status").text
    assert "It is not connected." in status
    assert "A card reader is not working." in status
    assert "Counted in" in desk.get("/staff/gate").press("Send", number="A1").text
    reader.plug_in()
    assert tap(store, reader, felica()) == "unknown"
    eventually(lambda: state(store) == "ok")
    assert "not working" not in desk.get("/staff/status").text


def test_two_readers_count_each_its_own_way_and_one_outlives_the_other(store, reader, clock):
    intake.add(store, "test", {"name": "Hana Mori", "card": SUICA})
    with nfc.Reader() as way_out:
        modes = f"{reader.path}=in; {way_out.path}=out"
        store.settings.update({"nfc.reader": f"{reader.path}; {way_out.path}", "nfc.modes": modes})
        with serving(store, "nfc", service.run):
            assert (tap(store, reader, felica()), where(store)) == ("in", "inside")
            assert (tap(store, way_out, felica()), where(store)) == ("out", "outside")
            way_out.unplug()
            eventually(lambda: way_out.path in str(services.states(store)["nfc"].problem))
            clock.advance(1)
            assert (tap(store, reader, felica()), where(store)) == ("in", "inside")


def test_a_changed_setting_takes_effect_without_a_restart(gate, store, reader):
    with nfc.Reader() as other:
        store.settings.update({"nfc.reader": other.path})
        assert tap(store, other, felica()) == "unknown"
        eventually(
            lambda: [(each.name, each.state) for each in readers.listed(store)] == [(other.path, "ok")]
        )


def test_a_tap_that_cannot_be_stored_is_refused_and_can_be_made_again_at_once(gate, store, reader, clock):
    store.db.run("CREATE TRIGGER broken BEFORE INSERT ON tap BEGIN SELECT RAISE(ABORT, 'no'); END")
    reader.put(felica())
    assert eventually(lambda: taps.news(store)).verdict == "unsaved"
    eventually(lambda: state(store) == "failed")
    assert list(roster.everyone(store)) == []
    reader.put()
    looked(reader, 1)
    store.db.run("DROP TRIGGER broken")
    clock.advance(1)
    assert tap(store, reader, felica()) == taps.news(store).verdict == "unknown"
    eventually(lambda: state(store) == "ok")


def test_an_idle_gate_writes_nothing(gate, store, reader):
    version = store.db.value("PRAGMA data_version")
    looked(reader, 3)
    assert store.db.value("PRAGMA data_version") == version


def test_the_command_line_sets_up_a_reader_and_sees_its_taps(box, reader):
    box.run("config", "set", "nfc.reader", reader.path)
    box.serve()
    reader.put(nfc.TypeA(raw("04c0de00020280")))
    eventually(lambda: (now := box.json("status"))["inside"] == 1 and now["services"]["nfc"]["state"] == "ok")
    box.run("gate", "mode", reader.path, "out")
    assert box.run("gate", "readers").stdout == f"{reader.path}\tUDP\tout\tok\n"
    assert box.run("gate", "tap", "04:c0:de:00:02:02:80", "--mode", "out").stdout == "out\n"
    assert "no such code" in box.run("gate", "tap", "nonsense", ok=False).stderr
    assert "no reader called" in box.run("gate", "mode", "usb@9-9", "in", ok=False).stderr
