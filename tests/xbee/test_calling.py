"""Who lights, and when, in simulated time."""

import pytest

from appliance.domain.fields import COLOURS
from appliance.store.bands import lighting, wristbands
from appliance.store.people import erasure, intake
from appliance.xbee import protocol
from appliance.xbee.protocol import Group, Light, Wake
from tests.support.bands import Simulated
from tests.support.clock import DAY


def light(hall, band, seconds=None):
    return lighting.light_band(hall.store, "test", band.number, seconds)


def call_colour(hall, colour):
    return lighting.light_colour(hall.store, "test", colour)


def test_a_band_that_never_speaks_is_sent_the_published_command_by_broadcast(hall):
    band = hall.wear("purple", "published")
    call = light(hall, band)
    hall.run(60)
    assert hall.air.sent[0] == ("", b"00000A1M\r\n")
    assert hall.shown(band) == "purple"
    assert hall.states(call) == {band.number: "sent"}
    assert len(hall.sent(Light)) == 5


def test_a_band_that_has_spoken_is_addressed_and_confirms(hall):
    band = hall.wear("pink")
    hall.run(3)
    hall.air.sent.clear()
    call = light(hall, band)
    hall.run(30)
    assert list(hall.air.sent) == [(band.address, b"00000A1P\r\n")]
    assert hall.states(call) == {band.number: "confirmed"}
    assert wristbands.get(hall.store, band.number).millivolts == 3200


@pytest.mark.parametrize("seconds", [10, 300])
def test_a_band_stays_lit_for_the_time_asked(hall, seconds):
    (band,) = hall.crowd(["blue"])
    light(hall, band, seconds)
    hall.run(seconds - 1)
    assert hall.lit() == {band}
    hall.run(2)
    assert hall.lit() == set()


def test_someone_with_no_colour_shows_white_and_never_blue(hall):
    (band,) = hall.crowd([""])
    call = light(hall, band)
    hall.run(1)
    assert (hall.shown(band), hall.states(call)) == ("white", {band.number: "confirmed"})


def test_a_sleeping_band_is_woken_within_a_round_and_a_half(hall):
    for band in hall.crowd(["orange"] * 12, "sleeps"):
        hall.run(7.3)
        light(hall, band)
        hall.run(1.5)
        assert hall.shown(band) == "orange"


def test_a_sleeper_that_the_box_has_never_heard_is_still_found(hall):
    band = hall.wear("pink", "sleeps")
    band.settle("", 0)
    hall.run(5)
    call = light(hall, band)
    hall.run(5)
    assert (hall.shown(band), hall.states(call)) == ("pink", {band.number: "confirmed"})


@pytest.mark.parametrize("network", protocol.NETWORKS, ids=lambda network: network.name)
def test_a_colour_lights_all_of_its_people_and_nobody_else(store, network):
    hall = Simulated(store, network, loss=0.1)
    ours = hall.crowd(COLOURS * 25, "awake" if network is protocol.DIGIMESH else "sleeps")
    old = hall.crowd(COLOURS * 3, "published")
    call = call_colour(hall, "purple")
    hall.run(45)
    assert hall.lit() == {*ours[2::4], *old[2::4]}
    states = hall.states(call)
    assert [states[band.number] for band in ours[2::4] + old[2::4]] == ["confirmed"] * 25 + ["sent"] * 3
    assert len({each.band for each in hall.sent(Light)}) < 14
    assert hall.air.refused == 0


def test_a_hall_of_published_bands_is_called_singly_within_zigbees_allowance(store):
    hall = Simulated(store, protocol.ZIGBEE)
    crowd, (orange,) = hall.crowd(["blue"] * 40, "published"), hall.crowd(["orange"], "published")
    call_colour(hall, "blue")
    hall.run(3)
    light(hall, orange)
    hall.run(0.2)
    assert orange in hall.lit()
    hall.run(70)
    assert (hall.lit(), hall.air.refused, hall.sent(Group)) == ({*crowd, orange}, 0, [])


def test_one_orange_person_goes_ahead_of_everything_that_is_waiting(hall):
    hall.crowd(["blue"] * 200, "published")
    pink, orange = hall.crowd(["pink", "orange"])
    call_colour(hall, "blue")
    hall.run(1)
    hall.air.sent.clear()
    light(hall, pink)
    light(hall, orange)
    hall.run(0.2)
    assert [each.band for each in hall.sent()[:2]] == [orange.number, pink.number]


def test_people_who_have_left_or_not_arrived_do_not_light_with_their_colour(hall):
    here = hall.crowd(["blue"] * 5)
    for presence in ("left", "expected"):
        hall.wear("blue", presence=presence)
    hall.run(5)
    call_colour(hall, "blue")
    hall.run(5)
    assert hall.lit() == set(here)


def test_all_off_darkens_every_band_and_drops_what_was_waiting(store):
    hall = Simulated(store, loss=0.1)
    ours, old = hall.crowd(["blue"] * 30, "sleeps"), hall.crowd(["pink"] * 100, "published")
    call_colour(hall, "blue")
    hall.run(10)
    dropped = call_colour(hall, "pink")
    off = lighting.put_out_all(store, "test")
    hall.run(1)
    assert hall.lit() == set()
    hall.run(30)
    assert hall.states(off) == {band.number: "confirmed" for band in ours}
    assert (hall.states(dropped), hall.lit()) == ({band.number: "cancelled" for band in old}, set())


def test_all_off_reaches_a_band_that_the_box_did_not_know_was_lit(hall):
    (band,) = hall.crowd(["blue"])
    band.hear(b"00000A1B\r\n", 0)
    band.due = 900
    lighting.put_out_all(hall.store, "test")
    hall.run(1)
    assert hall.lit() == set()


def test_a_call_made_just_after_all_off_is_not_put_out_by_it_even_after_a_restart(hall):
    (band,) = hall.crowd(["orange"])
    lighting.put_out_all(hall.store, "test")
    light(hall, band)
    hall.run(2)
    hall.restart()
    hall.run(2)
    assert hall.lit() == {band}


def test_a_band_that_its_wearer_put_out_is_not_lit_again(hall):
    crowd = hall.crowd(["blue"] * 60, "sleeps")
    call = call_colour(hall, "blue")
    hall.run(1.3)
    shy = next(band for band in crowd if hall.shown(band) and 2 < band.due < 10)
    hall.press(shy)
    hall.run(60)
    assert (hall.lit(), hall.states(call)[shy.number]) == (set(crowd) - {shy}, "put_out")


def test_a_band_out_of_range_is_tried_ever_less_often_and_lights_when_it_returns(hall):
    (band,) = hall.crowd(["orange"])
    band.in_range = False
    call = light(hall, band)
    hall.run(10)
    early = len(hall.sent(Light))
    assert hall.states(call) == {band.number: "unreachable"}
    hall.run(60)
    assert 0 < len(hall.sent(Light)) - early < early
    band.in_range = True
    hall.run(17)
    assert (hall.lit(), hall.states(call)) == ({band}, {band.number: "confirmed"})


def test_a_request_expires_rather_than_light_someone_late(hall):
    (band,) = hall.crowd(["orange"])
    band.in_range = False
    call = light(hall, band)
    hall.run(181)
    band.in_range = True
    hall.press(band)
    hall.run(30)
    assert (band.lit_at, hall.states(call)) == (float("inf"), {band.number: "unreachable"})


@pytest.mark.parametrize("years", [-20, 0, 20])
def test_a_request_outlasts_a_restart_and_a_jump_of_the_clock(hall, clock, years):
    (band,) = hall.crowd(["orange"])
    band.in_range = False
    light(hall, band)
    hall.run(2)
    hall.restart()
    clock.time += years * 365 * DAY
    band.in_range = True
    hall.run(1)
    assert hall.lit() == {band}


def test_setting_the_clock_back_does_not_revive_a_stale_request(hall, clock):
    (band,) = hall.crowd(["orange"])
    call = light(hall, band)
    clock.advance(3600)
    clock.time -= 3600
    assert hall.states(call) == {band.number: "expired"}
    hall.run(5)
    assert (hall.sent(Light), hall.states(call)) == ([], {band.number: "expired"})


def test_a_request_from_before_the_machine_restarted_has_expired(hall, monkeypatch):
    (band,) = hall.crowd(["orange"])
    call = light(hall, band)
    monkeypatch.setattr(wristbands, "boot", lambda: "another boot")
    hall.run(5)
    assert (hall.sent(Light), hall.states(call)) == ([], {band.number: "expired"})


@pytest.mark.parametrize("change", ["handed on", "erased"])
def test_a_request_does_not_light_the_bands_next_wearer(hall, change):
    (band,) = hall.crowd(["orange"])
    band.in_range = False
    light(hall, band)
    hall.run(2)
    if change == "erased":
        erasure.erase_person(hall.store, "test", hall.people[band.number])
    else:
        intake.update(hall.store, "test", hall.people[band.number], {"band": ""})
    intake.add(hall.store, "test", {"band": band.number, "first_look": "blue"})
    hall.run(1.1)
    band.in_range = True
    hall.run(60)
    assert (band.lit_at, band.stored) == (float("inf"), "blue")


def test_an_idle_hall_is_left_to_sleep_and_the_disk_to_rest(hall):
    hall.crowd(COLOURS * 25, "sleeps")
    statements = []
    hall.store.db.engine.connection().set_trace_callback(statements.append)
    hall.run(1200)
    assert hall.sent(Wake) == hall.sent() == []
    assert 0 < statements.count("COMMIT") <= 11


def test_a_band_that_falls_silent_becomes_unreachable_without_being_called(hall):
    gone, here = hall.crowd(["blue"] * 2, "sleeps")
    gone.in_range = False
    hall.run(3100)
    assert [wristbands.get(hall.store, band.number).state for band in (gone, here)] == [
        "unreachable",
        "confirmed",
    ]


def test_bands_still_light_while_the_disk_is_full(hall, caplog):
    (band,) = hall.crowd(["orange"])
    call = light(hall, band)
    hall.store.db.run("PRAGMA query_only = on")
    hall.run(5)
    assert (hall.lit(), len(hall.sent(Light)), len(caplog.records)) == ({band}, 1, 1)
    hall.store.db.run("PRAGMA query_only = off")
    hall.run(1)
    assert hall.states(call) == {band.number: "confirmed"}
