"""Rate limits that slow one sender down without touching anyone else, and turns at heavy work."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress

_REMEMBERED = 10_000
# The numbers of two of glibc's settings.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
# Seconds for which urgent work waits for heavy work to end. That covers a photo, which needs the most memory.
_URGENT_PATIENCE = 1.5
_heavy, _urgent, _running = threading.Lock(), threading.Lock(), threading.Lock()


@contextmanager
def heavy_work() -> Iterator[None]:
    """Work that needs much memory runs one piece at a time in a process, so that the peaks do not add up."""
    with _heavy:
        with _urgent:
            _running.acquire()
        try:
            with _returning_memory():
                yield
        finally:
            _running.release()


@contextmanager
def urgent_heavy_work() -> Iterator[None]:
    """Goes before all waiting heavy work, and beside any that does not end soon."""
    with _urgent:
        if _running.acquire(timeout=_URGENT_PATIENCE):
            _running.release()
        with _returning_memory():
            yield


@contextmanager
def _returning_memory() -> Iterator[None]:
    """glibc keeps what a thread has freed for that thread alone, unless it is told to let go."""
    import ctypes

    with suppress(AttributeError):
        # Left alone, these two grow to 32 and 64 MiB with the first large file.
        ctypes.CDLL(None).mallopt(_MMAP_THRESHOLD, 2**20)
        ctypes.CDLL(None).mallopt(_TRIM_THRESHOLD, 2 * 2**20)
    try:
        yield
    finally:
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)


class Limit:
    """A token bucket for each key: `burst` at once, then `per_second`."""

    def __init__(self, burst: float, per_second: float, monotonic: Callable[[], float]) -> None:
        self._burst, self._rate, self._monotonic = burst, per_second, monotonic
        self._buckets: OrderedDict[Hashable, tuple[float, float]] = OrderedDict()
        self._lock = threading.Lock()

    def take(self, key: Hashable) -> float:
        """Use up one go. Returns 0 if there was one, and otherwise the seconds until there will be."""
        return self._add(key, -1)

    def give_back(self, key: Hashable) -> None:
        """Return the token that an attempt took, so that a right guess costs nothing."""
        self._add(key, 1)

    def _add(self, key: Hashable, amount: int) -> float:
        with self._lock:
            now = self._monotonic()
            tokens, then = self._buckets.pop(key, (self._burst, now))
            tokens = min(self._burst, tokens + (now - then) * self._rate)
            short = max(0.0, -(tokens + amount))
            self._buckets[key] = (tokens if short else tokens + amount, now)
            if len(self._buckets) > _REMEMBERED:
                self._buckets.popitem(last=False)
            return short / self._rate
