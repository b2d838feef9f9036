"""The courier's lamp: slow blinks while writing, steady when safe, fast blinks for trouble."""

from typing import Any, Self

from appliance.domain.problems import Problem
from appliance.runtime import logs, pins
from appliance.store.sync import sticks

# Seconds on, seconds off, and how many times. News goes out after two minutes, to spare the battery.
_PATTERNS = {
    sticks.WRITING: (0.5, 0.5, None),
    sticks.SAFE: (120, 0, 1),
    sticks.FAILED: (0.1, 0.1, 600),
    sticks.UNKNOWN: (0.1, 1.9, None),
}


class Lamp:
    """The courier's lamp.

    With no pin, or a pin that cannot be had, it does nothing, and sticks are still served.
    """

    def __init__(self, pin: int | None) -> None:
        self._led: Any = None
        self.problem: Problem | None = None
        if pin is not None:
            from gpiozero import LED

            try:
                self._led = LED(pin, pin_factory=pins.factory())
            except Exception as error:  # lgpio has error classes of its own.
                self.problem = Problem("The courier's lamp does not work: %(cause)s", cause=logs.cause(error))

    def show(self, state: str) -> None:
        if self._led and state in _PATTERNS:
            on, off, times = _PATTERNS[state]
            self._led.blink(on, off, n=times)
        elif self._led:
            self._led.off()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._led:
            self._led.close()
