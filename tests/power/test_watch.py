import pytest

from appliance.domain.power import Level
from appliance.power.chemistry import LIFEPO4
from appliance.power.gauge import Kit
from appliance.power.sensors import Reading
from appliance.power.watch import Watch
from tests.support import week


class Watched:
    def __init__(self, kit=week.KIT, names="AB", **options):
        self.watch, self.now, self.seen = Watch(kit, names, 0, **options), 0, set()

    def run(self, minutes, **readings):
        """Each reading is volts, a `Reading`, None, or a function from minutes to one of those."""
        self.seen = set()
        for step in range(round(minutes * 6)):
            self.now += 10
            now = {name: each(step / 6) if callable(each) else each for name, each in readings.items()}
            self.watch.update(
                self.now, {n: Reading(r) if isinstance(r, float) else r for n, r in now.items()}
            )
            self.seen.add(
                (self.watch.level, self.watch.must_stop, *(b.state for b in self.watch.batteries()))
            )
        return self.watch.batteries()


@pytest.mark.slow
@pytest.mark.parametrize("wiring", week.WIRINGS)
def test_an_aged_battery_in_changing_weather_is_swapped_in_good_time(wiring):
    outcome = week.Week(1, wiring).live(3)
    assert outcome.swaps == outcome.noticed >= 2
    assert min(outcome.leads) >= 60
    assert (outcome.shut_down, outcome.surprises) == (False, 0)


def test_with_nobody_to_swap_the_box_stops_before_the_controller_cuts_it():
    outcome = week.Week(1, "volts only", clerk=False).live(3)
    assert (outcome.shut_down, outcome.false_shutdowns, outcome.surprises) == (True, 0, 0)


def test_a_dip_under_load_and_a_passing_cloud_change_nothing():
    box = Watched()
    box.run(5, A=12.2, B=13.6)
    box.run(60, A=lambda m: 11.0 if m % 5 < 0.4 else 12.2, B=lambda m: 12.7 if m % 30 < 15 else 13.6)
    assert box.seen == {(Level.OK, False, "in_use", "charging")}
    assert box.run(30, A=12.2, B=12.7)[1].state == "ready"


def test_a_dip_in_the_very_first_reading_raises_no_alarm():
    box = Watched()
    box.run(20, A=lambda minutes: 12.3 if minutes else 11.0, B=12.7)
    assert {level for level, *_ in box.seen} == {Level.OK}


def test_a_sensor_that_fails_reads_as_unknown_and_never_stops_the_box():
    box = Watched()
    box.run(15, A=12.0, B=12.7)
    first, second = box.run(120, A=None, B=12.7)
    assert (first.state, first.volts, first.percent, second.state) == ("unknown", None, None, "ready")
    assert {each[:2] for each in box.seen} == {(Level.OK, False)}


def test_when_the_unit_in_use_is_taken_away_the_other_must_be_carrying_the_box():
    box = Watched()
    box.run(5, A=12.0, B=12.7)
    assert [each.state for each in box.run(2, A=0.0, B=12.7)] == ["absent", "in_use"]


def test_a_dead_battery_that_is_not_carrying_the_box_does_not_stop_it():
    box = Watched()
    box.run(300, A=10.9, B=lambda minutes: 12.6 - minutes * 0.0004)
    assert not any(stop for _, stop, *_ in box.seen)
    assert [each.state for each in box.watch.batteries()] == ["flat", "in_use"]


def test_a_box_on_the_mains_ignores_a_flat_battery_that_gives_no_current():
    box = Watched(names="A")
    box.run(60, A=Reading(11.2, 0.0))
    assert not any(stop for _, stop, *_ in box.seen)


def test_a_broken_wire_to_the_breaker_does_not_silence_the_warning():
    box = Watched()
    box.run(
        400, A=lambda minutes: Reading(11.95 - minutes * 0.0008, feeding=False), B=Reading(12.7, None, False)
    )
    assert (box.watch.carrier, box.watch.level >= Level.SWAP) == ("A", True)


def test_a_recovering_battery_never_stops_the_box():
    box = Watched(names="A")
    box.run(90, A=lambda minutes: 11.2 + minutes * 0.003)
    assert not any(stop for _, stop, *_ in box.seen)


@pytest.mark.parametrize(("ran_out", "minutes"), [(False, 10), (True, 60)])
def test_a_box_that_starts_on_an_empty_battery_leaves_time_to_swap(ran_out, minutes):
    box = Watched(names="A", ran_out=ran_out)
    box.run(minutes - 0.5, A=Reading(11.4, -0.4))
    assert not any(stop for _, stop, *_ in box.seen)
    box.run(1, A=Reading(11.4, -0.4))
    assert box.watch.must_stop


def test_staff_are_believed_about_a_swap_unless_a_sensor_knows_better():
    blind, sighted = Watched(), Watched()
    for box, readings in (
        (blind, {"A": 11.7, "B": 12.7}),
        (sighted, {"A": Reading(11.7, feeding=True), "B": Reading(12.7, feeding=False)}),
    ):
        box.run(10, **readings)
        box.watch.declare("B")
        box.run(5, **readings)
    assert (blind.watch.carrier, blind.watch.level) == ("B", Level.OK)
    assert (sighted.watch.carrier, sighted.watch.level) == ("A", Level.SWAP)


def test_lifepo4_is_counted_in_amp_hours_across_its_flat_middle():
    box = Watched(Kit(LIFEPO4, 20, 5, 3), "A")
    (before,) = box.run(3, A=Reading(13.15, -0.5))
    (after,) = box.run(240, A=Reading(13.14, -0.5))
    assert before.percent - after.percent == pytest.approx(10, abs=1)
    box.run(10, A=Reading(12.5, -0.5))
    assert box.watch.level == Level.SWAP


def test_the_same_voltage_is_full_for_lead_and_nearly_empty_for_lithium():
    lead, lithium = Watched(names="A"), Watched(Kit(LIFEPO4, 20, 5, 3), "A")
    assert lead.run(3, A=12.75)[0].percent > 95
    assert lithium.run(3, A=12.75)[0].percent < 15


def test_a_monitors_own_count_is_used_unless_the_voltage_gives_it_the_lie():
    assert Watched(names="A").run(3, A=Reading(24.8, -0.2, charge=0.61))[0].percent == 61
    assert Watched(names="A").run(3, A=Reading(11.55, -0.4, charge=0.9))[0].percent < 15
