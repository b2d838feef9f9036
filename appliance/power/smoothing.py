"""Telling a change from a flicker."""

import math
from collections import deque
from itertools import takewhile
from statistics import linear_regression, median
from typing import Generic, TypeVar

T = TypeVar("T")


class Smoothed:
    """The median of the last minute throws out dips, and a running mean then takes out noise."""

    WINDOW, LAG, FEWEST = 60, 90, 3

    def __init__(self, now: float, value: float) -> None:
        self.value = value
        self._recent = deque([(now, value)])
        self._seen = 1

    def add(self, now: float, value: float) -> None:
        elapsed = now - self._recent[-1][0]
        self._recent.append((now, value))
        self._seen += 1
        while len(self._recent) > self.FEWEST and self._recent[0][0] < now - self.WINDOW:
            self._recent.popleft()
        # The first reading may itself have been a dip, so it gets no more weight than the next.
        weight = max(1 - math.exp(-elapsed / self.LAG), 1 / self._seen)
        self.value += (median(each for _, each in self._recent) - self.value) * weight


class Settled(Generic[T]):
    """A value that changes only once another has been offered for long enough."""

    def __init__(self, value: T) -> None:
        self.value = self._offered = value
        self._since = 0.0

    def offer(self, now: float, value: T, seconds: float) -> T:
        if value != self._offered:
            self._offered, self._since = value, now
        if now - self._since >= seconds:
            self.value = value
        return self.value


class Trend:
    """One value a minute, for three hours."""

    def __init__(self) -> None:
        self._points: deque[tuple[float, float]] = deque(maxlen=180)
        self._slopes: dict[float, float | None] = {}

    def add(self, now: float, value: float) -> None:
        if not self._points or now - self._points[-1][0] >= 59:
            self._points.append((now, value))
            self._slopes.clear()

    def clear(self) -> None:
        self._points.clear()
        self._slopes.clear()

    @property
    def minutes(self) -> float:
        return (self._points[-1][0] - self._points[0][0]) / 60 if self._points else 0

    def change(self, minutes: float) -> float:
        recent = self._last(minutes)
        return recent[-1][1] - recent[0][1] if recent else 0

    def per_hour(self, minutes: float) -> float | None:
        """The slope over the last so many minutes. None until they have passed."""
        if minutes not in self._slopes:
            recent = self._last(minutes) if self.minutes >= minutes else []
            hours, values = [time / 3600 for time, _ in recent], [value for _, value in recent]
            self._slopes[minutes] = linear_regression(hours, values).slope if len(recent) > 2 else None
        return self._slopes[minutes]

    def steady_per_hour(self, minutes: float) -> float | None:
        """The slope, if its later half agrees. A step, or the fading lift of a charger, does not."""
        whole, later = self.per_hour(minutes), self.per_hour(minutes / 2)
        return whole if whole and later and 0.7 < later / whole < 1.5 else None

    def _last(self, minutes: float) -> list[tuple[float, float]]:
        since = self._points[-1][0] - minutes * 60 - 1 if self._points else 0
        return list(takewhile(lambda point: point[0] >= since, reversed(self._points)))[::-1]
