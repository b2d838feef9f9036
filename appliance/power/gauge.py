"""One unit's charge and hours left, from a stream of readings."""

from dataclasses import dataclass

from appliance.power.chemistry import Chemistry, in_series
from appliance.power.sensors import FLOWING_AMPS, Reading
from appliance.power.smoothing import Settled, Smoothed, Trend

# A panel fills a unit in five hours at best, so a higher voltage is believed no faster than that.
FASTEST_CHARGE = 1 / 5
# A cloud must last this long to end “charging”.
CLOUD_SECONDS = 20 * 60
# The drain is measured over this long, and the measurements are averaged over this long.
DRAIN_MINUTES, MEMORY_HOURS = 120, 3
# More than a step of the MCP3008.
NOTICEABLE_VOLTS = 0.025
# How many times faster than its label says a unit may be found to drain.
LEAST_WEAR, MOST_WEAR = 0.7, 5.0


@dataclass(frozen=True)
class Kit:
    chemistry: Chemistry
    amp_hours: float
    load_watts: float
    warning_hours: float


class Gauge:
    """Counts amp-hours, held within what the voltage allows. Volts here are those of one 12 V battery."""

    def __init__(self, kit: Kit, now: float, first: Reading) -> None:
        self._kit, self._chemistry, self._series = kit, kit.chemistry, in_series(first.volts)
        self._now = self._born = now
        self._volts = Smoothed(now, first.volts / self._series)
        self._amps = None if first.amps is None else Smoothed(now, first.amps)
        self.reading, self.trend, self._drain = first, Trend(), Trend()
        self._charging = Settled(self._is_charged_now())
        # A charger lifts the voltage of even a flat battery, so the first guess is then a cautious one.
        lift = self._chemistry.charging_volts - self._chemistry.full_volts + 0.5 if self.charging else 0
        self.charge = max(
            self._chemistry.charge(self.volts - lift), 0.25 if lift and self.volts > 12.5 else 0
        )
        self.wear, self._learnt = 1.0, 0.0

    @property
    def volts(self) -> float:
        return self._volts.value

    @property
    def amps(self) -> float | None:
        return self._amps.value if self._amps else None

    @property
    def charging(self) -> bool:
        return self._charging.value

    @property
    def hours_left(self) -> float:
        return self.charge * self._kit.amp_hours / (self._load() * self.wear)

    @property
    def exhausted(self) -> bool:
        """At cut-off and still going down. One that rests or recovers there is not carrying the box."""
        if self.volts > self._chemistry.empty_volts:
            return False
        return self.amps < -FLOWING_AMPS if self.amps is not None else (self.trend.per_hour(8) or 0) < -0.05

    def is_falling(self, minutes: float) -> bool:
        """Whether the voltage goes down as a load takes it: steadily, and by more than noise could."""
        slope = self.trend.steady_per_hour(minutes) or 0
        return self.volts < self._chemistry.full_volts and slope * minutes / 60 < -NOTICEABLE_VOLTS

    def is_resting(self, minutes: float) -> bool:
        slope = self.trend.per_hour(minutes)
        return slope is not None and slope > -0.3 * self._load() / self._kit.amp_hours

    def update(self, now: float, reading: Reading, in_use: bool) -> None:
        hours, self._now, self.reading = (now - self._now) / 3600, now, reading
        self._volts.add(now, reading.volts / self._series)
        if reading.amps is not None:
            self._amps = self._amps or Smoothed(now, reading.amps)
            self._amps.add(now, reading.amps)
        self.trend.add(now, self.volts)
        charged = self._is_charged_now()
        self._charging.offer(now, charged, 120 if charged else CLOUD_SECONDS)
        amps = self.amps if self.amps is not None else -self._load() if in_use and not charged else 0
        resting = self.volts - amps * self._chemistry.ohm_amp_hours / self._kit.amp_hours
        self.charge = self._counted(hours, amps, resting)
        self._learn(hours, self._chemistry.charge(resting), draining=amps < -FLOWING_AMPS)

    def _counted(self, hours: float, amps: float, resting: float) -> float:
        least, most = (self._chemistry.charge(resting + side * self._chemistry.doubt) for side in (-1, 1))
        if self.reading.charge is not None:
            # A monitor that was told the wrong capacity must not hide a flat battery.
            return min(self.reading.charge, self._chemistry.charge(resting + 0.25))
        counted = self.charge + amps * hours * self.wear / self._kit.amp_hours
        # The voltage is believed outright where no charger can be lifting it, or a first guess met a dip.
        plain = self._now - self._born < 120 or (self.amps is not None and amps < FLOWING_AMPS)
        if self.charging or not plain:
            least = min(least, self.charge + FASTEST_CHARGE * hours)
        return min(most, max(counted, least))

    def _learn(self, hours: float, charge: float, draining: bool) -> None:
        """An aged or cold battery falls faster than its label says."""
        if not draining or charge >= 0.97:
            self._drain.clear()
            return
        self._drain.add(self._now, charge)
        slope = self._drain.steady_per_hour(DRAIN_MINUTES if self._drain.minutes >= DRAIN_MINUTES else 60)
        # A much slower fall is the sun's doing, and the forecast is for the dark.
        if (seen := -(slope or 0) * self._kit.amp_hours / self._load()) >= LEAST_WEAR:
            self._learnt += hours
            self.wear += (min(MOST_WEAR, seen) - self.wear) * min(
                1, hours / min(self._learnt + 0.2, MEMORY_HOURS)
            )

    def _load(self) -> float:
        """Amps with no sun. A smaller measured drain may owe something to the panel."""
        return max(self._kit.load_watts / (12.2 * self._series), -(self.amps or 0))

    def _is_charged_now(self) -> bool:
        if self.amps is not None:
            return self.amps > FLOWING_AMPS
        rising = all((self.trend.per_hour(minutes) or 0) > 0.06 for minutes in (10, 30))
        return self.volts > self._chemistry.charging_volts or rising
