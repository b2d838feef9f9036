"""One call, as things to say and keys to wait for."""

import time
from collections.abc import Callable
from contextlib import suppress

from appliance.features.warnings.formats import sound
from appliance.features.warnings.services.phone.baresip import Baresip, Event

# Seconds: of ringing, of waiting for a key after a question, and of a whole call.
RINGING, THINKING, LONGEST = 40, 7, 360


class HungUp(Exception):
    pass


class Call:
    def __init__(self, stack: Baresip, must_end: Callable[[], bool], name: str = "") -> None:
        self._stack, self._must_end, self._name = stack, must_end, name
        self._deadline, self.is_over = time.monotonic() + LONGEST, False

    def answer(self) -> None:
        self._stack.tell("accept")
        self._connect()

    def dial(self, address: str) -> None:
        self._stack.tell("dial", address)
        self._connect()

    def ask(self, samples: bytes, patience: float = THINKING) -> str:
        """Play this until a key is pressed. Gives the key, or "" if there was none."""
        self._stack.play(samples)
        return self.key(sound.seconds(samples) + patience)

    def key(self, seconds: float) -> str:
        return str(self._await("CALL_DTMF_START", seconds).get("param", ""))

    def record(self, seconds: float) -> bytes:
        """Record the caller until they press a key or hang up.

        What was said before a line dropped is kept.
        """
        start = len(self._stack.heard()) // 2 * 2
        with suppress(HungUp):
            self.key(seconds)
        said = self._stack.heard()[start:]
        return said[: len(said) // 2 * 2]

    def close(self) -> None:
        self._must_end, self._deadline = lambda: False, float("inf")
        if not self.is_over:
            self._stack.tell("hangup")
            with suppress(HungUp):
                self._await("", 2)
        self._stack.forget_call()

    def _connect(self) -> None:
        if not self._await("CALL_ESTABLISHED", RINGING):
            raise HungUp

    def _await(self, kind: str, seconds: float) -> Event:
        until = time.monotonic() + seconds
        while not (self.is_over or self._must_end() or time.monotonic() > self._deadline):
            if (left := until - time.monotonic()) <= 0:
                return {}
            event = self._stack.event(min(left, 0.5))
            if event.get("token") in ("dial", "accept") and not event.get("ok"):
                break
            self._name = self._name or (event.get("id", "") if event.get("direction") == "outgoing" else "")
            # A second caller who is turned away has events too.
            if self._name and event.get("id") == self._name:
                self.is_over = event.get("type") == "CALL_CLOSED"
                if event.get("type") == kind:
                    return event
        raise HungUp
