"""The lamp, the buzzer and the button on the box."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from appliance.domain.power import Level
from appliance.domain.problems import Problem
from appliance.runtime import pins
from appliance.runtime.settings import Setting, Settings
from appliance.runtime.settings import power as keys

HOLD_SECONDS = 3
QUIET_SECONDS = 30 * 60

# Seconds on and off. People are asleep in the same hall, so the buzzer only chirps until it is urgent.
_FLASHES = {Level.SWAP: (1, 1), Level.LOW: (0.25, 0.25), Level.CRITICAL: (0.1, 0.1)}
_BEEPS = {Level.SWAP: (0.2, 60), Level.LOW: (0.5, 10), Level.CRITICAL: (0.5, 0.5)}


class Panel:
    def __init__(self, settings: Settings, wake: Callable[[], None], stack: ExitStack) -> None:
        self._settings, self._wake, self._stack = settings, wake, stack
        self.problem: Problem | None = None
        self._lamp, self._buzzer = self._device("LED", keys.LAMP), self._device("Buzzer", keys.BUZZER)
        # gpiozero's Button would wake ten times a second to look for a hold.
        self._button = self._device("DigitalInputDevice", keys.BUTTON, pull_up=True)
        self._shown = (Level.OK, False)
        self._quiet_until: float | None = None
        # Only a fresh press counts, so that a jammed button cannot stop the box at every start.
        self._pressed = self._tapped = False
        if self._button:
            self._button.when_activated = self._press

    @property
    def is_pressed(self) -> bool:
        return self._pressed and bool(self._button.is_active)

    def was_held(self) -> bool:
        """True once for each long press."""
        held = self.is_pressed and (self._button.active_time or 0) >= HOLD_SECONDS
        self._pressed &= not held
        return held

    def silence(self, now: float) -> None:
        self._quiet_until = now + QUIET_SECONDS

    def show(self, level: Level, now: float) -> None:
        if level > self._shown[0]:
            self._quiet_until = None
        if self._tapped:
            self._tapped = False
            self.silence(now)
        quiet = self._quiet_until is not None and now < self._quiet_until
        if (level, quiet) != self._shown:
            self._shown = (level, quiet)
            _pulse(self._lamp, _FLASHES.get(level))
            _pulse(self._buzzer, None if quiet else _BEEPS.get(level))

    def show_stopping(self) -> None:
        """The lamp stays lit until the system has stopped."""
        _pulse(self._buzzer, None)
        if self._lamp:
            self._lamp.on()

    def resume(self) -> None:
        self._shown = (Level.OK, False)
        _pulse(self._lamp, None)

    def _press(self) -> None:
        self._pressed = self._tapped = True
        self._wake()

    def _device(self, kind: str, setting: Setting[int | None], **options: object) -> Any:
        """A lamp that cannot be reached must not stop the batteries being watched."""
        if (pin := self._settings[setting]) is None:
            return None
        import gpiozero

        try:
            return self._stack.enter_context(
                getattr(gpiozero, kind)(pin, pin_factory=pins.factory(), **options)
            )
        except Problem as problem:
            self.problem = problem
        except Exception:  # lgpio has error classes of its own.
            self.problem = Problem(
                "Pin %(pin)s is in use for something else. Change %(key)s.", pin=pin, key=setting.key
            )
        return None


def _pulse(device: Any, rhythm: tuple[float, float] | None) -> None:
    if device and rhythm:
        device.blink(*rhythm)
    elif device:
        device.off()
