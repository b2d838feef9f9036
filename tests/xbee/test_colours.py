"""Keeping each band's stored colour equal to its wearer's, in simulated time."""

from datetime import timedelta

from appliance.domain.fields import HEALTHY
from appliance.store import Store
from appliance.store.bands import band_stock, band_views, lighting, wristbands
from appliance.store.people import intake
from appliance.virtual.xbee.band import Band
from appliance.xbee.protocol import StoreColour
from tests.support.bands import Simulated
from tests.support.clock import DAY

NEVER = float("inf")


def strays(hall):
    (call,) = lighting.calls(hall.store, limit=1)
    return {line.band.number: line.band.strayed == call.id for line in band_views.strays(hall.store, call)}


def missing_a_change(hall):
    """Five purple people, of whom the first was made blue while out of range."""
    band, *rest = hall.crowd(["purple"] * 5, "sleeps")
    band.in_range = False
    hall.recolour(band, "blue")
    hall.run(90)
    assert band.stored == "purple"
    return band, set(rest)


def test_a_change_of_colour_reaches_a_sleeping_band_without_lighting_it(hall):
    (band,) = hall.crowd(["blue"], "sleeps")
    hall.run(5)
    hall.recolour(band, "orange")
    hall.run(3)
    assert (band.stored, band.lit_at) == ("orange", NEVER)
    assert wristbands.get(hall.store, band.number).holds == {"orange"}


def test_a_change_made_by_another_process_is_noticed(hall, clock):
    (band,) = hall.crowd(["blue"])
    hall.run(2)
    with Store(hall.store.folder, clock) as other:
        intake.judge(other, "test", hall.people[band.number], "pink")
    hall.run(1.5)
    assert band.stored == "pink"


def test_a_treatment_deadline_turns_a_band_orange_with_no_entry_written(hall, clock):
    due = (hall.store.today() + timedelta(days=4)).isoformat()
    band = hall.wear("", **HEALTHY | {"treatment": "later", "treatment_due": due})
    hall.run(3)
    assert band.stored == "purple"
    clock.time += DAY
    hall.run(2)
    assert (band.stored, band.lit_at) == ("orange", NEVER)


def test_a_band_with_a_new_battery_is_given_its_colour_again(hall, clock):
    (before,) = hall.crowd(["pink"], "sleeps")
    hall.run(5)
    hall.air.add(after := Band(before.number, clock.ticks))
    hall.run(60)
    assert (after.stored, len(hall.sent(StoreColour))) == ("pink", 1)


def test_a_whole_hall_switched_on_at_once_gets_its_colours_despite_loss(store):
    hall = Simulated(store, loss=0.1)
    with store.transaction():
        crowd = [hall.wear("purple", "sleeps") for _ in range(150)]
    hall.run(40)
    assert {band.stored for band in crowd} == {"purple"}
    assert {band.lit_at for band in crowd} == {NEVER}


def test_a_band_that_missed_a_change_is_put_right_before_its_old_colour_is_called(hall):
    band, rest = missing_a_change(hall)
    band.in_range = True
    lighting.light_colour(hall.store, "test", "purple")
    hall.run(3)
    assert (hall.lit(), band.lit_at, strays(hall)) == (rest, NEVER, {})


def test_one_that_cannot_be_put_right_is_named_and_does_not_hold_up_the_call(hall):
    band, rest = missing_a_change(hall)
    hall.restart()
    lighting.light_colour(hall.store, "test", "purple")
    hall.run(3)
    assert (hall.lit(), strays(hall)) == (rest, {band.number: False})


def test_one_that_answers_in_its_old_colour_is_put_out_and_reported(hall):
    band, rest = missing_a_change(hall)
    obey = band.hear
    # It hears broadcasts, but nothing sent to it alone, until it has lit.
    band.hear = lambda packet, now: (packet[0] != 0x81 or band.lit_at < now) and obey(packet, now)
    band.in_range = True
    lighting.light_colour(hall.store, "test", "purple")
    hall.run(6)
    assert band.lit_at < NEVER
    assert (hall.lit(), band.stored, strays(hall)) == (rest, "blue", {band.number: True})


def test_one_that_missed_a_change_still_lights_when_its_new_colour_is_called(hall):
    hall.crowd(["blue"] * 5, "sleeps")
    band, _ = missing_a_change(hall)
    band.in_range = True
    lighting.light_colour(hall.store, "test", "blue")
    hall.run(5)
    assert hall.shown(band) == "blue"


def test_a_change_that_arrived_unconfirmed_and_was_then_undone_is_not_forgotten(hall):
    (band,) = hall.crowd(["blue"])
    speak, band.speak = band.speak, lambda now: speak(now) and b""
    hall.recolour(band, "pink")
    hall.run(60)
    assert band.stored == "pink"
    hall.recolour(band, "blue")
    hall.run(2)
    assert band.stored == "blue"


def test_the_hall_is_not_woken_for_ever_for_a_band_that_has_gone(hall):
    band, _ = missing_a_change(hall)
    hall.air.sent.clear()
    hall.run(300)
    assert hall.sent() == []
    band.in_range = True
    hall.run(900)
    assert band.stored == "blue"


def test_someone_being_looked_for_stays_lit_in_their_new_colour(hall):
    (band,) = hall.crowd(["blue"])
    lighting.light_band(hall.store, "test", band.number)
    hall.run(1)
    hall.recolour(band, "orange")
    hall.run(2)
    assert hall.shown(band) == "orange"


def test_a_band_that_is_taken_back_goes_dark_and_forgets_its_colour(hall):
    (band,) = hall.crowd(["pink"])
    lighting.light_band(hall.store, "test", band.number)
    hall.run(1)
    band_stock.take_back(hall.store, "test", band.number)
    hall.run(1)
    assert (hall.lit(), band.stored) == (set(), "")
