"""The buzzer and the two LEDs. They follow the verdicts in the store, so cannot run ahead of it."""

from contextlib import ExitStack
from typing import Any, NamedTuple

from appliance.domain.gate import Verdict
from appliance.domain.problems import Problem
from appliance.runtime import pins
from appliance.runtime.settings import gate as settings
from appliance.runtime.supervisor import OK, Life
from appliance.store import Store
from appliance.store.gate import taps

LIT_SECONDS = 1.5
SHORT, LONG = 0.08, 0.7


class Signal(NamedTuple):
    beeps: int
    seconds: float
    green: bool
    red: bool


# The number of beeps tells them apart without the lights.
SIGNALS = {
    Verdict.IN: Signal(1, SHORT, green=True, red=False),
    Verdict.OUT: Signal(2, SHORT, green=True, red=False),
    Verdict.UNKNOWN: Signal(3, SHORT, green=True, red=True),
    Verdict.HOUSEHOLD: Signal(3, SHORT, green=True, red=True),
    Verdict.READ: Signal(1, SHORT / 3, green=False, red=False),
}
REFUSED = Signal(1, LONG, green=False, red=True)


def run(store: Store, life: Life) -> None:
    with ExitStack() as stack:
        buzzer, green, red = _devices(store, stack)
        shown = taps.news(store)
        life.report(OK)
        while life.wait():
            tap = taps.news(store)
            if tap and (shown is None or tap.tick != shown.tick):
                shown, signal = tap, SIGNALS.get(tap.verdict, REFUSED)
                _light(green, signal.green)
                _light(red, signal.red)
                buzzer.beep(signal.seconds, SHORT, signal.beeps)


def _devices(store: Store, stack: ExitStack) -> list[Any]:
    from gpiozero import LED, Buzzer, GPIOPinInUse

    wiring = ((Buzzer, settings.BUZZER), (LED, settings.GREEN), (LED, settings.RED))
    try:
        return [
            stack.enter_context(kind(store.settings[pin], pin_factory=pins.factory())) for kind, pin in wiring
        ]
    except GPIOPinInUse:
        raise Problem("The gate's buzzer and LEDs each need a pin of their own.") from None


def _light(led: Any, lit: bool) -> None:
    if lit:
        led.blink(LIT_SECONDS, 0, 1)
    else:
        led.off()
