"""The loop that keeps the pins as the warnings and the staff would have them."""

from appliance.domain.problems import Problem
from appliance.features.warnings.rules.warning_text import Translate
from appliance.features.warnings.services.alarms.relay_pins import RelayPins
from appliance.features.warnings.services.alarms.speaker import Speaker
from appliance.features.warnings.store import switching
from appliance.runtime import logs
from appliance.runtime.supervisor import FAILED, OK, Life
from appliance.store import Store

# Seconds between looks when nothing rings, which is how a clock that was set is noticed; and after a fault.
IDLE, RETRY = 30, 2


class Switchboard:
    def __init__(self, store: Store) -> None:
        self._store, self._board = store, RelayPins()
        # What was switched on, but could not be written down.
        self._unwritten = {step.relay.id: step for step in switching.on_starting(store)}

    def step(self) -> Problem | None:
        """Set the pins, and only then record it. A slow or full card must not delay shutting off the gas."""
        plan = switching.plan(self._store)
        planned = {step.relay.id for step in plan.steps if step.cause}
        owed = [step for number, step in self._unwritten.items() if number not in planned]
        plan = plan._replace(steps=[*owed, *plan.steps])
        fault = self._board.set({relay: plan.is_on(relay) for relay in plan.relays})
        if plan.steps:
            self._unwritten = {step.relay.id: step for step in plan.steps if step.cause}
            switching.carry_out(self._store, plan.steps)
            self._unwritten = {}
        return fault

    def close(self) -> None:
        self._board.close()


def run(store: Store, translate: Translate, life: Life) -> None:
    switchboard, speaker = Switchboard(store), Speaker(store, translate, life.wake)
    try:
        while True:
            try:
                fault, wait = switchboard.step(), min(IDLE, switching.steady_for(store))
            except Exception as error:  # Leaving this loop would let go of the pins.
                stopped = Problem("It stopped with an error: %(cause)s", cause=logs.cause(error))
                fault, wait = error if isinstance(error, Problem) else stopped, RETRY
            speaker.look()
            problem = fault or speaker.problem
            life.report(FAILED if problem else OK, problem)
            if not life.wait(max(0.2, min(wait, RETRY) if fault else wait)):
                return
    finally:
        speaker.stop()
        switchboard.close()
