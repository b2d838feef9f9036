"""Calls that may never return. nfcpy waits for an RC-S380 with no time limit, and so does pcscd's client."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")

# Seconds. Opening a PN532 on a Pi's USB serial port may take two.
PATIENCE = 5.0
# A thread cannot be killed, so those that are stuck are counted, and not added to without end.
MOST_STUCK = 3

_Jobs = SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None]


class Hung(Exception):
    pass


class Watchdog:
    """Makes calls in a thread of its own, which it leaves behind if one of them sticks."""

    def __init__(self, patience: float = PATIENCE) -> None:
        self._patience = patience
        self._jobs: _Jobs | None = None
        self._threads: list[threading.Thread] = []

    def call(self, job: Callable[[], T], if_late: Callable[[], object] | None = None) -> T:
        """`if_late` cleans up after a call that was given up on, should it ever end."""
        jobs, future = self._jobs or self._start(), Future[T]()
        jobs.put((job, future))
        if not wait([future], self._patience).done:
            if if_late:
                jobs.put((if_late, Future()))
            self.close()
            raise Hung
        return future.result()

    def close(self) -> None:
        if self._jobs:
            self._jobs.put(None)
        self._jobs = None

    def _start(self) -> _Jobs:
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        if len(self._threads) >= MOST_STUCK:
            raise Hung
        jobs = self._jobs = _Jobs()
        # Not an executor's thread, which would be waited for when the program ends.
        self._threads.append(threading.Thread(target=_work, args=(jobs,), name="nfc call", daemon=True))
        self._threads[-1].start()
        return jobs


def _work(jobs: _Jobs) -> None:
    for job, future in iter(jobs.get, None):
        try:
            future.set_result(job())
        except Exception as error:
            future.set_exception(error)
