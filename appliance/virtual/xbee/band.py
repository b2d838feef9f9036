"""Virtual bands. `Band` follows wristband/src/band.c, and is held to the same tests."""

import math
import random
from functools import lru_cache
from typing import Protocol

from appliance.xbee import protocol
from appliance.xbee.protocol import AllDark, Dark, Duration, Group, Light, Report, StoreColour, White, Why

_REMEMBERS_CALL, _LAST_HELLO_GAP = 30, 64
# A broadcast reaches a thousand bands, and need be read only once.
_decode = lru_cache(64)(protocol.decode)


class Device(Protocol):
    """Whatever is on the air. Times are in seconds, on one monotonic clock."""

    address: str
    in_range: bool
    # When it next has something to say.
    due: float

    def listens_at(self, now: float) -> float:
        """Now, or when its radio next wakes."""

    def hear(self, packet: bytes, now: float) -> None: ...

    def speak(self, now: float) -> bytes: ...


class PublishedBand:
    """As the published design: it lights on its own ten bytes, and never speaks."""

    def __init__(self, number: str) -> None:
        self.number, self.address = number, f"0013A2004{number}"
        self.in_range, self.due = True, math.inf
        self._shown, self._until, self.lit_at = "", -math.inf, math.inf

    def shown(self, now: float) -> str:
        return self._shown if now < self._until else ""

    def listens_at(self, now: float) -> float:
        return now

    def hear(self, packet: bytes, now: float) -> None:
        for message in _decode(packet):
            if isinstance(message, Light) and message.band == self.number:
                self._light(message.colour, protocol.DEFAULT_SECONDS, now)

    def speak(self, now: float) -> bytes:
        return b""

    def _light(self, shade: str, seconds: float, now: float) -> None:
        if shade and not self.shown(now):
            self.lit_at = now
        self._shown, self._until = shade, now + seconds


class Band(PublishedBand):
    def __init__(self, number: str, now: float, sleeps: bool = True, millivolts: int = 3200) -> None:
        super().__init__(number)
        self.sleeps, self.millivolts, self.stored = sleeps, millivolts, ""
        self._random = random.Random(number)
        # No two watchdog clocks agree.
        self._round = protocol.SLEEPS * self._random.uniform(0.95, 1.1) + protocol.LISTENS
        self._phase = self._random.uniform(0, self._round)
        self._by_group, self._call, self._hello_gap = False, (0, -math.inf), 2.0
        self._awake_until = now + protocol.STAYS_FOR_REPLY
        self._say(Why.HELLO, now, protocol.STAYS_FOR_REPLY)

    def listens_at(self, now: float) -> float:
        into = (now + self._phase) % self._round
        awake = not self.sleeps or now < self._awake_until or self.shown(now) or into < protocol.LISTENS
        return now if awake else now + self._round - into + 0.001

    def hear(self, packet: bytes, now: float) -> None:
        for message in _decode(packet):
            self._awake_until = now + protocol.STAYS_AWAKE
            if isinstance(message, Group):
                self._obey_group(message, now)
            elif isinstance(message, AllDark) and self.shown(now):
                self._light("", 0, now)
                self._say(Why.ANSWER, now, message.spread)
            elif getattr(message, "band", None) == self.number and not isinstance(message, Report):
                self._obey_own(message, now)
                self._say(Why.ANSWER, now)

    def press(self, now: float) -> None:
        self._say(Why.PUT_OUT if self.shown(now) else Why.HELLO, now)
        self._light("", 0, now)

    def speak(self, now: float) -> bytes:
        shown = self.shown(now)
        state = (self.stored, shown, math.ceil(self._until - now - 1e-6) if shown else 0, self.millivolts)
        report = Report(self.number, self._why, *state, self.sleeps, self._by_group and bool(shown))
        self._awake_until = max(self._awake_until, now + protocol.STAYS_FOR_REPLY)
        gap = self._hello_gap or protocol.HEARTBEAT
        self._say(Why.HELLO if self._hello_gap else Why.HEARTBEAT, now + gap * 0.75, gap / 4)
        self._hello_gap = min(self._hello_gap * 2, _LAST_HELLO_GAP)
        return protocol.encode(report)

    def settle(self, colour: str, now: float) -> None:
        """As if it had been switched on, and given this colour, some while ago."""
        self.stored, self._hello_gap, self._awake_until = colour, 0, now
        self._say(Why.HEARTBEAT, now, protocol.HEARTBEAT)

    def _say(self, why: Why, now: float, within: float = 0) -> None:
        self._why, self.due = why, now + self._random.uniform(0, within)

    def _obey_group(self, call: Group, now: float) -> None:
        if call.colour == self.stored:
            (serial, then), self._call = self._call, (call.serial, now)
            if serial != call.serial or now - then >= _REMEMBERS_CALL:
                self._light(call.colour, call.seconds, now)
                self._by_group = True
                self._say(Why.ANSWER, now, call.spread)

    def _obey_own(self, message: protocol.Message, now: float) -> None:
        match message:
            case Light(_, colour):
                self._light(colour, protocol.DEFAULT_SECONDS, now)
                self._by_group = False
            case White(_, seconds):
                self._light(protocol.WHITE, seconds, now)
                self._by_group = False
            case Duration(_, seconds):
                self._light(self.shown(now), seconds, now)
            case Dark():
                self._light("", 0, now)
            case StoreColour(_, colour):
                if colour != self.stored:
                    self._shown = "" if self._by_group else self.shown(now) and colour
                self.stored, self._hello_gap = colour, 0
