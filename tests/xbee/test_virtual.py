"""The virtual radio must refuse what a real one would, or the other tests prove little."""

import time

import pytest
import serial

from appliance.virtual.xbee.air import Air
from appliance.virtual.xbee.band import Band, PublishedBand
from appliance.virtual.xbee.module import BUFFER, Module
from appliance.xbee import protocol

LIGHT = b"00000A1O\r\n"


@pytest.mark.parametrize("network", protocol.NETWORKS, ids=lambda network: network.name)
def test_a_packet_too_long_is_refused(network):
    air = Air(network)
    assert [air.transmit(bytes(network.payload + extra), "", 0) for extra in (0, 1)] == [True, False]


def test_zigbee_carries_eight_broadcasts_in_eight_seconds():
    air = Air(protocol.ZIGBEE)
    assert [air.transmit(LIGHT, "", now) for now in (*[0] * 8, 7.9, 8)] == [True] * 8 + [False, True]


def test_each_receiver_loses_its_own_share():
    air, crowd = Air(loss=0.1), [PublishedBand("00000A1") for _ in range(1000)]
    air.devices.update(enumerate(crowd))
    air.transmit(LIGHT, "", 0)
    air.advance(1)
    assert sum(bool(band.shown(1)) for band in crowd) == pytest.approx(900, abs=30)


@pytest.mark.parametrize(("network", "share"), [(protocol.PLAIN, 0.065), (protocol.ZIGBEE, 1)])
def test_sleepers_miss_a_packet_unless_a_parent_holds_it(network, share):
    air, crowd = Air(network), [Band(f"{number:07X}", 0) for number in range(1000)]
    for band in crowd:
        band.settle("blue", 0)
        air.add(band)
    air.transmit(protocol.encode(protocol.Group("blue", 60, 0, 1)), "", 10)
    air.advance(12)
    assert sum(bool(band.shown(12)) for band in crowd) / 1000 == pytest.approx(share, abs=0.025)


def test_the_serial_line_is_no_faster_than_its_baud(tmp_path):
    with (
        Module(tmp_path / "xbee", Air(), api=1) as module,
        serial.Serial(str(module.path), timeout=30) as line,
    ):
        began = time.monotonic()
        line.write(bytes(288) + protocol.framed(b"\x09\x01AP"))
        assert line.read(10) == protocol.framed(b"\x88\x01AP\0\x01")
        assert time.monotonic() - began > 0.3


def test_answers_that_come_all_at_once_overflow_the_module(tmp_path):
    module, written = Module(tmp_path / "xbee", Air(), api=1), []
    module.write = written.append
    for _ in range(100):
        module.air.to_box("0013A20041000001", bytes(13), 0)
    module.air.advance(10)
    assert 0 < len(b"".join(written)) <= BUFFER
