"""The demo's power kit: two units on an MCP3008, a lamp, a buzzer and a button, all on mock pins."""

import random
import threading
from contextlib import ExitStack

from appliance.domain.power import Battery
from appliance.runtime import doorbell, pins
from appliance.runtime.settings import power as keys
from appliance.store import Store
from appliance.store.power import supply
from appliance.virtual import batteries
from appliance.virtual.batteries import LeadAcid, Unit
from appliance.virtual.mcp3008 import Mcp3008

SPEED = 20
LAMP, BUZZER, BUTTON = 5, 6, 26
WATTS, DIVIDER, NOISE = 5, 5.7, 0.004
NEARLY_FLAT = 0.1
_STEP = 30


class Bench:
    def __init__(self, store: Store, stack: ExitStack) -> None:
        self.units = {"A": Unit(LeadAcid(), breaker=True), "B": Unit(LeadAcid(charge=0.2))}
        self.sun = self.dark = False
        self._store, self._lock = store, threading.Lock()
        self._pins = stack.enter_context(pins.virtual())
        stack.enter_context(Mcp3008(self._pins, self._volts_at))
        wiring = {keys.LAMP.key: str(LAMP), keys.BUZZER.key: str(BUZZER), keys.BUTTON.key: str(BUTTON)}
        store.settings.update(wiring | {keys.MCP3008.key: "0:2,1:3"})
        self._live_yesterday()
        self._ran_until = store.clock.monotonic()

    def switch(self, name: str) -> None:
        with self._lock:
            self.units[name].breaker ^= True

    def plug(self, name: str) -> None:
        with self._lock:
            self.units[name].connected ^= True

    def drain(self, name: str) -> None:
        with self._lock:
            self.units[name].battery.fill(NEARLY_FLAT)

    def turn_sky(self) -> None:
        self.sun ^= True

    def wake_box(self) -> None:
        doorbell.ring(self._store.folder, supply.SERVICE)

    def was_on(self, pin: int) -> bool:
        """Whether the box has driven this pin high since the last look."""
        mock = self._pins.pin(pin)
        seen = mock.state or any(each.state for each in mock.states)
        mock.clear_states()
        return bool(seen)

    def _volts_at(self, channel: int) -> float:
        with self._lock:
            self._catch_up()
            unit = list(self.units.values())[channel % 2]
            wired = channel < 2 or (channel < 4 and unit.breaker)
            return (unit.volts + random.gauss(0, NOISE)) / DIVIDER if wired and unit.connected else 0

    def _catch_up(self) -> None:
        """The batteries move only when they are looked at, so an idle demo has no thread for them."""
        now = self._store.clock.monotonic()
        if now - self._ran_until < 0.5:
            return
        seconds, self._ran_until = min(3600, (now - self._ran_until) * SPEED), now
        for _ in range(steps := int(seconds // _STEP) + 1):
            self.dark = not batteries.run(list(self.units.values()), seconds / steps, self.sun, WATTS)
        # Mock pins remember every change for ever.
        for pin in (8, 9, 10, 11):
            self._pins.pin(pin).clear_states()

    def _live_yesterday(self) -> None:
        """Gives the chart a past: A has carried the box, and B has had a day's sun."""
        now, steps = self._store.now(), 120
        self.units["A"].panel_amps = 0
        with self._store.transaction():
            for step in range(steps):
                batteries.run(list(self.units.values()), 600, 0.8 if 20 < step < 65 else 0, WATTS)
                past = [
                    Battery(name, percent=round(u.battery.charge * 100)) for name, u in self.units.items()
                ]
                supply.sample(self._store, past, now - (steps - step) * 600)
        self.units["A"].panel_amps = self.units["B"].panel_amps
