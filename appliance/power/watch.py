"""All the units together: which carries the box, how urgent things are, and when to stop. No I/O."""

from collections.abc import Iterable, Mapping

from appliance.domain.power import Battery, Level, State
from appliance.power.gauge import Gauge, Kit
from appliance.power.sensors import FLOWING_AMPS, PRESENT_VOLTS, Reading
from appliance.power.smoothing import Settled

LOW_HOURS = 1.0
# How long something must last to be believed, in seconds.
GONE, SWITCHED, WORSE, BETTER = 15, 10, 180, 20 * 60
# After any start there is time to swap. After a start that follows a flat battery, there is more.
GRACE, GRACE_AFTER_RUNNING_OUT = 10 * 60, 60 * 60


class Watch:
    def __init__(
        self, kit: Kit, names: Iterable[str], now: float, in_use: str | None = None, ran_out: bool = False
    ) -> None:
        self._kit, self._now = kit, now
        self._missing: dict[str, Settled[State | None]] = {name: Settled(State.UNKNOWN) for name in names}
        self._gauges: dict[str, Gauge] = {}
        self._feeding = Settled(frozenset({in_use} & self._missing.keys() if in_use else ()))
        self._changed = now
        self._level = Settled(Level.OK)
        self._armed_at = now + (GRACE_AFTER_RUNNING_OUT if ran_out else GRACE)
        # The unit that last carried the box alone. A change of it is a swap.
        self.carrier = next(iter(self._feeding.value), None)

    @property
    def level(self) -> Level:
        return self._level.value

    @property
    def must_stop(self) -> bool:
        return self.level == Level.CRITICAL and self._now >= self._armed_at and self._exhausted()

    def update(self, now: float, readings: Mapping[str, Reading | None]) -> None:
        self._now = now
        for name, reading in readings.items():
            self._take(name, reading)
        before = self._feeding.value
        if self._feeding.offer(now, self._find_feeding(), SWITCHED if before else 0) != before:
            self._after_switching()
        wanted = self._wanted_level()
        # Offered one step at a time, so that wavering between two worse levels still raises the alarm.
        step = Level(self.level + 1) if wanted > self.level else wanted
        self._level.offer(now, step, BETTER if Level.CRITICAL > self.level > wanted else WORSE)

    def declare(self, name: str) -> None:
        """Take staff's word for the unit in use. A sensor that knows better will overrule it."""
        if name in self._missing:
            self._feeding = Settled(frozenset({name}))
            self._after_switching()

    def batteries(self) -> list[Battery]:
        return [self._battery(name) for name in self._missing]

    def _take(self, name: str, reading: Reading | None) -> None:
        if reading is None or reading.volts < PRESENT_VOLTS:
            state = State.UNKNOWN if reading is None else State.ABSENT
            if self._missing[name].offer(self._now, state, GONE if name in self._gauges else 0):
                # What is connected next may be another battery.
                self._gauges.pop(name, None)
            return
        self._missing[name].offer(self._now, None, 0)
        if name not in self._gauges:
            self._gauges[name] = Gauge(self._kit, self._now, reading)
        self._gauges[name].update(self._now, reading, name in self._feeding.value)

    def _find_feeding(self) -> frozenset[str]:
        gauges = self._gauges
        if seen := {name for name, gauge in gauges.items() if _is_seen_feeding(gauge)}:
            return frozenset(seen)
        possible = [name for name, gauge in gauges.items() if _may_be_feeding(gauge)]
        # A unit whose sensor has failed goes on carrying the box, for all that is known.
        unread = {name for name, missing in self._missing.items() if missing.value == State.UNKNOWN}
        believed = self._feeding.value & {*possible, *unread}
        if taken_over := self._taken_over(believed, possible):
            return frozenset({taken_over})
        if believed or not possible or unread:
            return believed
        # With nothing to go on, assuming the weakest errs towards an early warning.
        return frozenset({min(possible, key=lambda name: gauges[name].volts)})

    def _taken_over(self, believed: frozenset[str], possible: list[str]) -> str | None:
        """The signs of a swap where no sensor shows one outright."""
        old = [self._gauges[name] for name in believed & self._gauges.keys()]
        for name in sorted(set(possible) - believed):
            if self._has_stepped(old, self._gauges[name]) or self._has_drifted(old, self._gauges[name]):
                return name
        return None

    def _has_stepped(self, old: list[Gauge], new: Gauge) -> bool:
        """Sun and cloud move both units the same way. Only a swap relieves one as it loads the other."""
        if self.level < Level.SWAP or new.hours_left <= self._kit.warning_hours:
            return False
        return any(each.trend.change(5) > 0.05 for each in old) and new.trend.change(5) < -0.02

    def _has_drifted(self, old: list[Gauge], new: Gauge) -> bool:
        """A unit that is nearly flat is given less time to show it, since a mistake would cost more."""
        minutes = 45 if new.hours_left < self._kit.warning_hours * 1.5 else 150
        if new.amps is not None or self._now - self._changed < minutes * 60 or not new.is_falling(minutes):
            return False
        return all(
            each.is_resting(max(90, minutes)) or each.volts > self._kit.chemistry.full_volts for each in old
        )

    def _after_switching(self) -> None:
        self._changed = self._now
        if len(self._feeding.value) == 1:
            (self.carrier,) = self._feeding.value
        if (wanted := self._wanted_level(margin=1)) < self.level:
            self._level = Settled(wanted)

    def _wanted_level(self, margin: float = 1.5) -> Level:
        if not (carrying := self._carrying()):
            return Level.OK
        if self._exhausted():
            return Level.CRITICAL
        hours = max(gauge.hours_left for gauge in carrying)
        for level, limit in ((Level.LOW, LOW_HOURS), (Level.SWAP, self._kit.warning_hours)):
            if hours <= limit * (margin if self.level >= level else 1):
                return level
        return Level.OK

    def _carrying(self) -> list[Gauge]:
        return [self._gauges[name] for name in self._feeding.value & self._gauges.keys()]

    def _exhausted(self) -> bool:
        carrying = self._carrying()
        return 0 < len(carrying) == len(self._feeding.value) and all(gauge.exhausted for gauge in carrying)

    def _battery(self, name: str) -> Battery:
        if (gauge := self._gauges.get(name)) is None:
            return Battery(name, self._missing[name].value or State.UNKNOWN)
        idle = (
            State.READY
            if gauge.hours_left > 2 * self._kit.warning_hours or gauge.charge > 0.6
            else State.FLAT
        )
        state = State.IN_USE if name in self._feeding.value else State.CHARGING if gauge.charging else idle
        volts, amps = gauge.reading.volts, gauge.reading.amps
        figures = (
            round(volts, 3),
            amps and round(amps, 3),
            round(gauge.charge * 100),
            round(gauge.hours_left, 1),
        )
        return Battery(name, state, *figures, gauge.charging)


def _is_seen_feeding(gauge: Gauge) -> bool:
    if gauge.reading.feeding is not None:
        return gauge.reading.feeding
    return (gauge.amps or 0) < -FLOWING_AMPS


def _may_be_feeding(gauge: Gauge) -> bool:
    """A broken wire reads as an open breaker, and must not silence the warning."""
    sinking = gauge.trend.minutes >= 90 and not gauge.is_resting(90) and not gauge.charging
    return gauge.reading.feeding is None or sinking
