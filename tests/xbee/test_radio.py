"""The service, through digi-xbee and a pty, in real time."""

import random
import threading
import time

import pytest

from appliance.store.bands import lighting, wristbands
from appliance.store.box import services
from appliance.xbee import protocol, radio
from tests.support.bands import Live
from tests.support.processes import eventually


def confirm(hall, band):
    call = lighting.light_band(hall.store, "test", band.number)
    eventually(lambda: hall.states(call) == {band.number: "confirmed"})
    assert band in hall.lit()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("network", "api"),
    [(protocol.PLAIN, 1), (protocol.PLAIN, 2), (protocol.DIGIMESH, 2), (protocol.ZIGBEE, 1)],
    ids=lambda value: getattr(value, "name", value),
)
def test_a_band_lights_and_confirms_on_every_firmware(live_store, network, api):
    with Live(live_store, network, api=api) as hall:
        hall.start()
        old, band = hall.wear("pink", "published"), hall.wear("pink")
        confirm(hall, band)
        lighting.light_colour(live_store, "test", "pink")
        eventually(lambda: hall.lit() == {old, band})


@pytest.mark.slow
def test_an_unplugged_module_is_noticed_quietly_and_picked_up_again(live_store, caplog):
    with Live(live_store) as hall:
        (band,) = hall.crowd(["orange"])
        hall.start()
        threads = threading.active_count()
        hall.module.unplug()
        hall.until("failed")
        eventually(lambda: "No such file" in str(services.states(live_store)["xbee"].problem))
        call = lighting.light_band(live_store, "test", band.number)
        began, worked = time.monotonic(), time.process_time()
        assert hall.states(call) == {band.number: "waiting"}
        hall.module.plug_in()
        while band not in hall.lit() and time.monotonic() - began < 30:
            time.sleep(0.2)
        assert band in hall.lit()
        assert time.process_time() - worked < (time.monotonic() - began) / 2
        assert len(caplog.records) <= 3
        assert threading.active_count() <= threads + 2


@pytest.mark.slow
def test_a_module_that_stops_answering_is_noticed_though_its_port_stays(live_store, monkeypatch):
    monkeypatch.setattr(radio, "ASKS_AFTER", 0.2)
    monkeypatch.setattr(radio, "GONE_AFTER", 0.6)
    with Live(live_store) as hall:
        hall.start()
        hall.module.mute = True
        hall.until("failed")
        assert "No XBee answers" in str(services.states(live_store)["xbee"].problem)
        hall.module.mute = False
        hall.until("ok")


@pytest.mark.slow
@pytest.mark.parametrize("api", [1, 2])
def test_cut_and_corrupt_frames_are_skipped(live_store, caplog, api):
    def packet(number):
        report = protocol.encode(protocol.Report(number, protocol.Why.ANSWER))
        return protocol.framed(b"\x80" + bytes.fromhex("0013A20041000001") + b"\x30\0" + report, api == 2)

    spoilt, noise = packet("0000BAD"), random.Random(1).randbytes(2000)
    senseless = [
        protocol.framed(body, api == 2) for body in (b"\x80", b"\x90\1\2", b"\x88", b"\x89", b"\xee\0")
    ]
    with Live(live_store, api=api) as hall:
        hall.start()
        for number, damage in enumerate(
            [spoilt[:9], spoilt[:-1] + b"\0", b"\x7e\xff\xff", noise, *senseless]
        ):
            hall.module.write(damage + packet(f"{number:07X}"))
        eventually(lambda: set(wristbands.known(live_store)) == {f"{number:07X}" for number in range(9)})
        confirm(hall, hall.wear("blue"))
    assert caplog.records == []


def test_a_payload_too_long_for_the_air_is_refused_before_it_is_sent(live_store):
    with Live(live_store, protocol.DIGIMESH) as hall:
        opened = radio.Radio(str(hall.module.path), 9600)
        hall.callback(opened.close)
        with pytest.raises(ValueError, match="66 bytes"):
            opened.send(bytes(66))


def test_a_band_whose_module_has_only_a_short_address_is_heard_and_answered_by_broadcast(live_store):
    hello = protocol.encode(protocol.Report("00000A1", protocol.Why.HELLO))
    with Live(live_store, api=1) as hall:
        hall.start()
        hall.module.write(protocol.framed(b"\x81\0\0\x30\0" + hello))
        eventually(lambda: ("", protocol.encode(protocol.StoreColour("00000A1", ""))) in list(hall.air.sent))


def test_a_zigbee_band_is_sent_to_by_its_short_address_until_that_fails(live_store, monkeypatch):
    band, sent = "0013A20041000001", []
    with Live(live_store, protocol.ZIGBEE, api=1) as hall:
        opened = radio.Radio(str(hall.module.path), 9600)
        hall.callback(opened.close)
        monkeypatch.setattr(hall.module, "_frame", lambda body, _: sent.append(body))

        def short_address_after(frame):
            # The packet behind it shows that the frame has been read.
            hall.module.write(protocol.framed(frame) + protocol.framed(b"\x90" + bytes(11) + b"."))
            eventually(lambda: (16 * "0", b".") in list(opened.received()))
            sent.clear()
            opened.send(b"x", band)
            return eventually(lambda: sent)[0][10:12].hex()

        assert short_address_after(bytes.fromhex(f"90 {band} 1234 01 00")) == "1234"
        assert short_address_after(bytes.fromhex(f"8b {sent[0][1]:02x} fffd 00 21 00")) == "fffe"
        assert short_address_after(bytes.fromhex(f"8b {sent[0][1]:02x} 5678 00 00 01")) == "5678"
