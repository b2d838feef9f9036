"""Days of sun, cloud and noise on the virtual batteries, watched by the box's own rules."""

import copy
import math
import random
from dataclasses import dataclass, field

from appliance.domain import power as rules
from appliance.domain.power import Level
from appliance.power.chemistry import LEAD_ACID
from appliance.power.gauge import Kit
from appliance.power.sensors import Reading
from appliance.power.watch import Watch
from appliance.runtime.settings.power import WARNING
from appliance.virtual import batteries
from appliance.virtual.batteries import LeadAcid, Unit

# The box is told the label's capacity and the usual load, and nothing of age or weather.
KIT = Kit(LEAD_ACID, amp_hours=20, load_watts=5, warning_hours=WARNING.default)
WIRINGS = ("volts only", "volts and breakers", "volts and amps")
STEP, HOUR, DAY = 20, 3600, 86400
MCP3008_STEP = 3.3 * 5.7 / 1024


@dataclass
class Outcome:
    # Minutes from each request for a swap until cut-off, had nobody come and the sun gone in.
    leads: list = field(default_factory=list)
    # (forecast, true) hours left, once an hour.
    forecasts: list = field(default_factory=list)
    swaps: int = 0
    noticed: int = 0
    false_swaps: int = 0
    false_shutdowns: int = 0
    # The box reached cut-off with no request standing, or lost power without having shut down.
    surprises: int = 0
    shut_down: bool = False


class Week:
    """A clerk swaps 10 to 50 minutes after being asked, and never presses “I have swapped”."""

    def __init__(self, seed, wiring, clerk=True, panel_in_use=None):
        self.chance, self.wiring, self.clerk = random.Random(seed), wiring, clerk
        healths = self.chance.sample([self.chance.uniform(0.45, 0.6), self.chance.uniform(0.85, 1)], 2)
        self.units = {name: Unit(LeadAcid(health=health)) for name, health in zip("AB", healths, strict=True)}
        self.units["A"].breaker = True
        self.units["A"].battery.fill(self.chance.uniform(0.5, 0.95))
        # In some halls the unit in use stands indoors, away from its panel.
        self.panel_in_use = seed % 3 == 0 if panel_in_use is None else panel_in_use
        self.errors = {name: self.chance.uniform(-0.03, 0.03) for name in self.units}
        self.days = [self.chance.choice((1, 0.7, 0.3, 0.08, 0.04)) for _ in range(30)]
        self.watch, self.outcome = Watch(KIT, self.units, 0), Outcome()
        self.now, self.cloud, self.swap_at, self.swapped_at = 0, False, None, None

    def live(self, days):
        while self.now < days * DAY and not (self.outcome.shut_down or self.outcome.surprises):
            self.now += STEP
            self._weather_and_load()
            carrier = self.watch.carrier
            self.watch.update(self.now, {name: self._reading(name) for name in self.units})
            self._judge(carrier)
            self._attend()
        return self.outcome

    def _carrier(self):
        return next(name for name, unit in self.units.items() if unit.breaker)

    def _weather_and_load(self):
        hour = (self.now / HOUR + 17) % 24
        self.cloud ^= self.chance.random() < STEP / 900
        height = max(0, math.sin((hour - 6) / 12 * math.pi))
        sun = height * self.days[(self.now + 17 * HOUR) // DAY] * (0.15 if self.cloud else 1)
        for unit in self.units.values():
            unit.panel_amps = 3.5 if self.panel_in_use or not unit.breaker else 0
        # Now and then a radio transmits.
        watts = self.chance.uniform(4, 5.4) + (20 if self.chance.random() < 0.015 else 0)
        if not batteries.run(list(self.units.values()), STEP, sun, watts) and watts < 6:
            self.outcome.surprises += 1

    def _reading(self, name):
        unit = self.units[name]
        volts = unit.volts + self.errors[name] + self.chance.gauss(0, 0.015)
        if self.wiring == "volts and amps":
            return Reading(volts, unit.battery.amps * 1.03 + self.chance.gauss(0, 0.01))
        feeding = unit.breaker if self.wiring == "volts and breakers" else None
        return Reading(round(volts / MCP3008_STEP) * MCP3008_STEP, feeding=feeding)

    def _judge(self, carrier):
        outcome, truth = self.outcome, self._carrier()
        if carrier and self.watch.carrier != carrier:
            outcome.noticed += self.watch.carrier == truth and self.swapped_at is not None
            outcome.false_swaps += self.watch.carrier != truth
            self.swapped_at = None
        if self.watch.must_stop:
            outcome.shut_down = True
            outcome.false_shutdowns += self._hours_left() > 0.25
        if self.now % HOUR == 0:
            hours, shown = self._hours_left(), rules.in_use(self.watch.batteries())
            outcome.forecasts.append((shown.hours_left if shown else 0, hours))
            outcome.surprises += hours == 0 and self.watch.level == Level.OK

    def _attend(self):
        asked = self.watch.level >= Level.SWAP and self.watch.carrier == self._carrier()
        if asked and self.swap_at is None:
            self.outcome.leads.append(self._hours_left() * 60)
            self.swap_at = self.now + self.chance.uniform(600, 3000)
        if self.clerk and self.swap_at and self.now >= self.swap_at:
            spare = next(unit for unit in self.units.values() if not unit.breaker)
            if spare.battery.charge < 0.4:
                # After dark days, someone has it charged from a car.
                spare.battery.fill(0.8)
                return
            for unit in self.units.values():
                unit.breaker ^= True
            self.outcome.swaps += 1
            self.swap_at, self.swapped_at = None, self.now

    def _hours_left(self):
        """By running a copy of the battery down in the dark, at the mean load."""
        battery, seconds = copy.copy(self.units[self._carrier()].battery), 0
        while True:
            battery.run(120, -5 / battery.volts)
            if battery.volts <= LEAD_ACID.empty_volts:
                return seconds / HOUR
            seconds += 120
