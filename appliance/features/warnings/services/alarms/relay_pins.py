"""The relays' pins."""

from collections.abc import Mapping
from typing import Any

from appliance.domain.problems import Problem
from appliance.features.warnings.store.relays import Relay
from appliance.runtime import logs, pins


class RelayPins:
    def __init__(self) -> None:
        # By pin, and whether a high level switches it.
        self._devices: dict[tuple[int, bool], Any] = {}

    def set(self, wanted: Mapping[Relay, bool]) -> Problem | None:
        """Drive each relay's pin, and give the first fault.

        One that fails does not stop the others. A pin is given its level as it is claimed. Before that and
        after `close`, gpiozero lets it float.
        """
        wired = {(r.pin, bool(r.active_high)): (r, on) for r, on in wanted.items() if r.pin is not None}
        for gone in self._devices.keys() - wired.keys():
            self._devices.pop(gone).close()
        faults = [self._drive(wiring, *each) for wiring, each in wired.items()]
        return next(filter(None, faults), None)

    def close(self) -> None:
        self.set({})

    def _drive(self, wiring: tuple[int, bool], relay: Relay, on: bool) -> Problem | None:
        from gpiozero import OutputDevice

        try:
            if wiring not in self._devices:
                options = {"active_high": wiring[1], "initial_value": on, "pin_factory": pins.factory()}
                self._devices[wiring] = OutputDevice(wiring[0], **options)
            self._devices[wiring].value = on
        except Exception as error:  # lgpio has error classes of its own.
            cause = error if isinstance(error, Problem) else logs.cause(error)
            return Problem("The relay “%(name)s” cannot be switched: %(cause)s", name=relay.name, cause=cause)
        return None
