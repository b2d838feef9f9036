"""The power service: read the sensors, tell the staff, and stop the box before the battery does."""

import time
from contextlib import ExitStack, suppress

from appliance.domain import power as rules
from appliance.domain.power import Level
from appliance.domain.problems import Problem
from appliance.power import chemistry, sensors
from appliance.power.gauge import Kit
from appliance.power.panel import Panel
from appliance.power.pi_health import Health
from appliance.power.recorder import Recorder
from appliance.power.watch import Watch
from appliance.runtime import doorbell, system
from appliance.runtime.settings import Settings
from appliance.runtime.settings import power as keys
from appliance.runtime.supervisor import FAILED, OK, Life
from appliance.store import Store
from appliance.store.engine.store import BACKUP_SERVICE
from appliance.store.power import shutdown, supply
from appliance.store.power.supply import Report

# Seconds between readings. A serial line is cheap to read, and its buffer is small.
INTERVAL, SERIAL_INTERVAL, BUTTON_INTERVAL = 5, 2, 0.2
# A box that is still running this long after it asked to stop asks again.
RETRY_SECONDS = 300


class Monitor:
    """`speed` is for virtual batteries, which live faster than real ones."""

    def __init__(
        self, store: Store, life: Life, stack: ExitStack, speed: float = 1, health: Health | None = None
    ) -> None:
        self._store, self._life, self._speed = store, life, speed
        self._sensors = sensors.connect(store.settings, store.clock.monotonic, stack)
        self._health, self._recorder = health or Health(), Recorder(store)
        self.panel = Panel(store.settings, life.wake, stack)
        self._watch = self._resume()
        self._report = Report()
        self._stopped_at: float | None = None
        self._refusal: Problem | None = None

    def step(self) -> None:
        readings, problem = sensors.read_all(self._sensors, self._store.settings)
        now, carrier = self._store.clock.monotonic(), self._watch.carrier
        self._obey(now)
        self._watch.update(now * self._speed, readings)
        board = (self._health.under_voltage(now), self._health.celsius())
        before, self._report = self._report, Report(self._watch.batteries(), self._watch.level, *board)
        if carrier and self._watch.carrier != carrier:
            self._recorder.log(supply.SWAPPED, self._watch.carrier or "")
        self._react(before, self._report)
        self._drive(now)
        problem = self._refusal or problem or self.panel.problem
        self._life.report(FAILED if problem else OK, problem)

    def _resume(self) -> Watch:
        store = self._store
        last = rules.in_use(supply.last_published(store).batteries)
        ran_out = [
            each.what for each in supply.recent(store, 1, (supply.RAN_OUT, supply.SWAPPED, supply.SHUT_DOWN))
        ]
        now = store.clock.monotonic() * self._speed
        return Watch(
            kit(store.settings), self._sensors, now, last.name if last else None, ran_out == [supply.RAN_OUT]
        )

    def _obey(self, now: float) -> None:
        with suppress(Problem):
            wishes = supply.take_requests(self._store)
            if wishes.get("quiet"):
                self.panel.silence(now)
            if name := wishes.get("in_use"):
                self._watch.declare(name)

    def _react(self, before: Report, report: Report) -> None:
        if before.level < Level.SWAP <= report.level:
            self._recorder.log(supply.SWAP_ASKED, self._watch.carrier or "")
        if report.under_voltage and not before.under_voltage:
            self._recorder.log(supply.UNDER_VOLTAGE)
        if (saving := report.level >= Level.LOW) != (before.level >= Level.LOW):
            self._save_power(saving)
        if report.level > before.level:
            doorbell.ring(self._store.folder, BACKUP_SERVICE)

    def _save_power(self, saving: bool) -> None:
        if saving:
            self._recorder.log(supply.SAVING)
        self._refusal = None
        if system.available(self._store.settings):
            try:
                system.ask(self._store.settings, system.SAVE_POWER, "on" if saving else "off")
            except Problem as problem:
                self._refusal = problem

    def _drive(self, now: float) -> None:
        if self._stopped_at is not None and now - self._stopped_at >= RETRY_SECONDS:
            self._stopped_at = self._refusal = None
            self.panel.resume()
        if self._stopped_at is None:
            self.panel.show(self._report.level, now)
        self._recorder.write(self._report)
        if self.panel.was_held():
            self._stop(supply.SHUT_DOWN, now)
        elif self._watch.must_stop and self._stopped_at is None and system.available(self._store.settings):
            self._stop(supply.RAN_OUT, now)

    def _stop(self, why: str, now: float) -> None:
        self._stopped_at, self._refusal = now, None
        self.panel.show_stopping()
        try:
            shutdown.shut_down(self._store, why)
        except Problem as problem:
            self._refusal = problem
            self.panel.resume()
            self.panel.show(self._report.level, now)


def run(store: Store, speed: float, life: Life) -> None:
    """Starts afresh whenever its settings change."""
    while not life.stopping.is_set():
        with ExitStack() as stack:
            chosen, monitor = _chosen(store.settings), Monitor(store, life, stack, speed)
            interval = SERIAL_INTERVAL if store.settings[keys.VEDIRECT] else INTERVAL
            while not life.stopping.is_set() and _chosen(store.settings) == chosen:
                monitor.step()
                life.wait(BUTTON_INTERVAL if monitor.panel.is_pressed else interval)


def glance(store: Store, patience: float = 3) -> Report:
    """The service's last word or, where it is not running, one look at the sensors."""
    if doorbell.is_running(store.folder, supply.SERVICE):
        return supply.current(store)
    with ExitStack() as stack:
        connected, deadline = (
            sensors.connect(store.settings, time.monotonic, stack),
            time.monotonic() + patience,
        )
        readings, problem = sensors.read_all(connected, store.settings)
        while not (problem or all(readings.values()) or time.monotonic() > deadline):
            time.sleep(0.1)
            readings, problem = sensors.read_all(connected, store.settings)
    watch, health = Watch(kit(store.settings), connected, 0), Health()
    watch.update(0, readings)
    return Report(watch.batteries(), watch.level, health.under_voltage(0), health.celsius(), 0)


def kit(settings: Settings) -> Kit:
    figures = (settings[keys.CAPACITY], settings[keys.LOAD], settings[keys.WARNING])
    return Kit(chemistry.BY_NAME[settings[keys.CHEMISTRY]], *figures)


def _chosen(settings: Settings) -> list[object]:
    return [settings[each] for each in keys.SETTINGS]
