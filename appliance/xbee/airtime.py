"""When the air may be used: the limit on broadcasts, and waking the bands that sleep."""

import math
from collections import deque

from appliance.xbee import protocol
from appliance.xbee.protocol import Network

# A sleeper's whole round, with room for a slow watchdog clock.
ROUND = (protocol.SLEEPS + protocol.LISTENS) * 1.15
# Bulk traffic leaves this many of a mesh's broadcasts for someone urgent.
_RESERVED = 2


class Allowance:
    """A mesh drops broadcasts beyond its limit, so they are held back here."""

    def __init__(self, network: Network) -> None:
        self._most, seconds = network.broadcasts or (0, 0)
        self._seconds = seconds * 1.05
        self._sent: deque[float] = deque(maxlen=self._most)

    def free_at(self, urgent: bool) -> float:
        most = self._most if urgent else self._most - _RESERVED
        return self._sent[-most] + self._seconds if 0 < most <= len(self._sent) else -math.inf

    def spend(self, now: float) -> None:
        self._sent.append(now)


class Reveille:
    """A sleeping band listens briefly in each round, so one round of unbroken broadcasts wakes them all."""

    def __init__(self, gap: float) -> None:
        self.frames = math.ceil(ROUND / gap)
        self._in_a_row = 0
        self._last = self._began = self._woken = -math.inf

    def sound(self, now: float) -> None:
        """Note a broadcast of the kind that keeps bands awake."""
        if now - self._last > protocol.STAYS_AWAKE / 2:
            self._woken = -math.inf
        if not self._in_a_row or now - self._last > ROUND / 2:
            self._in_a_row, self._began = 0, now
        self._last = now
        self._in_a_row += 1
        if self._in_a_row >= self.frames:
            self._in_a_row, self._woken = 0, self._began

    def has_woken(self, now: float, since: float) -> bool:
        """Whether a whole round was sounded after `since`, and the bands are still listening."""
        return self._woken > since and now - self._last < protocol.STAYS_AWAKE / 2

    def needs_topping_up(self, now: float) -> bool:
        return now - self._last > protocol.STAYS_AWAKE / 8

    def top_up(self, now: float) -> None:
        """Note a lone broadcast, which keeps those who are awake so, but is no part of a round."""
        self._in_a_row, self._last = 0, now
