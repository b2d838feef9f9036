"""Warnings from headquarters over an amateur link."""

import os
import select
import threading
import time
import tty
from contextlib import ExitStack, suppress

import pytest

from appliance.domain.problems import Unavailable
from appliance.features.warnings.formats.alerts import packing
from appliance.features.warnings.services.radio import Ear, Herald
from appliance.features.warnings.store import held_alerts, hq_warnings
from appliance.formats import keys
from appliance.links.radio import kiss, modem, pieces
from appliance.store.box import services
from appliance.store.sync import peers
from tests.support.alerts import HERE, cap, running, shown, take
from tests.support.issuing import follow, issue
from tests.support.links import Air, pair
from tests.support.processes import eventually

EVERY_REFUGE = ("refuge:*",)


@pytest.fixture
def north(town):
    refuge = town.refuge("N1")
    for number, store in enumerate((town.hq, refuge)):
        store.settings.update(HERE | {"radio.kind": "amateur", "radio.callsign": f"N0CALL-{number + 1}"})
    return refuge


def broadcast(hq):
    return Herald(hq, lambda: 0).due()


def reached(hq, key):
    return [each[1:] for each in hq_warnings.reach(hq, key)]


def test_a_warning_crosses_signed_and_unsealed_and_headquarters_learns_who_read_it(town, north):
    air, key = Air(town.hq), issue(town.hq, to=EVERY_REFUGE)
    air.caller(north).send_report()
    assert (held_alerts.real(north)[0].info("ja").instruction, reached(town.hq, key)) == (
        "高台へ逃げてください。",
        [(True, False)],
    )
    frames = [frame for raw in air.log for frame in kiss.Decoder().feed(raw + b"\xc0")]
    found = [pieces.decode(frame.info) for frame in frames if frame.destination == "WARN"]
    # Anyone who listens can read it, with no key.
    overheard = keys.verified(b"".join({each.number: each.body[2:] for each in found}.values()))
    assert packing.unpack(overheard.body.partition(b"\n")[2]).infos[0].instruction == "Go up the hill."
    assert overheard.key == peers.identity(town.hq).key
    hq_warnings.note_read(north, "desk", key)
    follow(town.hq, key, "Cancel")
    air.caller(north).send_report()
    assert (shown(north), reached(town.hq, key)) == ([], [(True, True)])


def test_pieces_from_different_repeats_add_up_and_repeats_stop_once_all_have_heard(town, north):
    key, ear = issue(town.hq, to=EVERY_REFUGE), Ear(north)
    assert not any(map(ear.hear, broadcast(town.hq)[1:]))
    assert ear.hear(broadcast(town.hq)[0])
    Air(town.hq).caller(north).send_report()
    assert (reached(town.hq, key), broadcast(town.hq)) == ([(True, False)], [])


def test_a_strangers_a_damaged_or_another_refuges_warning_is_ignored(town, north):
    stranger = town.box("HQ", "hq", "stranger")
    pair(town.box("N1", folder="their refuge"), stranger)
    town.refuge("S1")
    issue(stranger, to=EVERY_REFUGE)
    issue(town.hq, to=("refuge:S1",))
    frames = [*broadcast(stranger), *broadcast(town.hq)]
    issue(town.hq, to=EVERY_REFUGE)
    frames += [frame[:20] + bytes([frame[20] ^ 1]) + frame[21:] for frame in broadcast(town.hq)]
    assert len(frames) >= 3
    assert (any(map(Ear(north).hear, frames)), list(held_alerts.newest_first(north))) == (False, [])


@pytest.mark.parametrize(("seconds", "acts"), [(60, True), (7200, False)], ids=["new", "played back"])
def test_with_no_clock_relays_wait_for_headquarters_to_say_that_it_stands(
    town, north, monkeypatch, seconds, acts
):
    monkeypatch.setattr(north.clock, "trusted", lambda: False)
    take(town.hq, cap())
    frames = broadcast(town.hq)
    town.hq.clock.advance(seconds)
    assert any(map(Ear(north).hear, frames))
    assert [each.acts for each in held_alerts.real(north)] == [False]
    Air(town.hq).caller(north).send_report()
    assert [each.acts for each in held_alerts.real(north)] == [acts]


@pytest.fixture
def cable():
    """The names of two serial ports that are joined."""
    ends, stop = [os.openpty(), os.openpty()], threading.Event()
    joined = {ends[0][0]: ends[1][0], ends[1][0]: ends[0][0]}

    def carry():
        while not stop.is_set():
            for ready in select.select(list(joined), [], [], 0.05)[0]:
                os.write(joined[ready], os.read(ready, 4096))

    with ExitStack() as stack:
        for end in (end for both in ends for end in both):
            tty.setraw(end)
            stack.callback(os.close, end)
        (thread := threading.Thread(target=carry)).start()
        stack.callback(thread.join)
        stack.callback(stop.set)
        yield [os.ttyname(end) for _, end in ends]


@pytest.mark.slow
def test_a_refuge_hears_between_its_calls_and_still_lends_its_port(town, north, cable, monkeypatch):
    def can_be_opened():
        with suppress(Unavailable), modem.opened(north.settings) as port:
            return port.is_open

    for store, port in zip((town.hq, north), cable, strict=True):
        store.settings.update({"radio.port": port, "radio.baud": "115200"})
        monkeypatch.setattr(store.clock, "monotonic", time.monotonic)
    with running(town.hq, "radio"):
        eventually(lambda: services.states(town.hq)["radio"].state == "ok")
        with running(north, "radio"):
            eventually(lambda: services.states(north)["radio"].state == "ok")
            key = take(town.hq, cap())
            eventually(lambda: shown(north) == ["A1"] and reached(town.hq, key) == [(True, False)])
            # Its call to say so may not have ended yet.
            assert eventually(can_be_opened)
