"""Runs services as threads, and restarts one that fails without disturbing the others."""

import copy
import logging
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from appliance.domain.problems import Problem
from appliance.runtime import logs
from appliance.runtime.backoff import Backoff
from appliance.runtime.doorbell import Doorbell

STARTING, OK, FAILED, STOPPED = "starting", "ok", "failed", "stopped"

# Takes a service's name, its state, and what is wrong if anything is.
Recorder = Callable[[str, str, Problem | None], None]

log = logging.getLogger(__name__)


class Life:
    """What a service's loop is handed: when to stop, how to sleep, and where to say how it is."""

    def __init__(self, name: str, folder: Path, record: Recorder) -> None:
        self.name = name
        self.stopping = threading.Event()
        self._bell = Doorbell(folder, name)
        self._record = record
        self._reported: tuple[str, str] | None = None
        self._watched = self._resting = self._stirred = False
        self._turn: Life | None = None

    @contextmanager
    def turn(self) -> Iterator["Life"]:
        """Run a service for a while, in such a way that this run can be stopped alone."""
        turn = copy.copy(self)
        turn.stopping, turn._watched = threading.Event(), False
        self._turn = turn
        if self.stopping.is_set():
            turn.stop()
        try:
            yield turn
        finally:
            turn.stopping.set()
            self._turn, self._reported = None, turn._reported

    def wait(self, seconds: float | None = None) -> bool:
        """Sleep until the time is up or the doorbell rings. False once the service should return."""
        if not self.stopping.is_set():
            self._resting = True
            self._bell.wait(seconds)
            self.pulse()
        return not self.stopping.is_set()

    def pulse(self) -> None:
        """Show that the loop still turns. `wait` does this; a loop that never calls either is not watched."""
        self._watched, self._stirred, self._resting = True, True, False

    def is_alive(self) -> bool:
        """False if it has neither slept, pulsed nor reported since this was last asked."""
        if turn := self._turn:
            return turn.is_alive()
        stirred, self._stirred = self._stirred, False
        return stirred or self._resting or not self._watched

    def rest(self, seconds: float) -> None:
        """Between a failure and the next try, which may take a path that never waits."""
        self._watched = False
        self.stopping.wait(seconds)

    def wake(self) -> None:
        self._bell.ring()

    def report(self, state: str, problem: Problem | None = None) -> bool:
        """Say how the service is, as often as is convenient. True if that was news."""
        news, self._stirred = (state, str(problem or "")), True
        if news == self._reported:
            return False
        try:
            self._record(self.name, state, problem)
        except Exception as error:  # A full disk must not take a working service down.
            log.warning("Could not record the state of %s: %s", self.name, logs.cause(error))
        else:
            self._reported = news
        return True

    def stop(self) -> None:
        self.stopping.set()
        if turn := self._turn:
            turn.stopping.set()
        self._bell.ring()

    def close(self) -> None:
        self._bell.close()


Service = Callable[[Life], None]


class Supervisor:
    def __init__(
        self, folder: Path, record: Recorder, first_pause: float = 1, longest_pause: float = 30
    ) -> None:
        self._folder, self._record = folder, record
        self._first_pause, self._longest_pause = first_pause, longest_pause
        self._running: list[tuple[Life, threading.Thread]] = []

    def start(self, services: Mapping[str, Service], after: float = 0) -> None:
        """They show as starting at once, and begin `after` so many seconds."""
        for name, service in services.items():
            life = Life(name, self._folder, self._record)
            life.report(STARTING)
            thread = threading.Thread(target=self._keep, args=(service, life, after), name=name, daemon=True)
            self._running.append((life, thread))
            thread.start()

    def all_alive(self) -> bool:
        return False not in [thread.is_alive() and life.is_alive() for life, thread in self._running]

    def stop(self, patience: float = 5, only: Collection[str] | None = None) -> None:
        ending = [each for each in self._running if only is None or each[0].name in only]
        self._running = [each for each in self._running if each not in ending]
        for life, _ in ending:
            life.stop()
        deadline = time.monotonic() + patience
        for life, thread in reversed(ending):
            thread.join(max(0, deadline - time.monotonic()))
            if not thread.is_alive():
                life.close()

    def _keep(self, service: Service, life: Life, after: float) -> None:
        life.stopping.wait(after)
        backoff = Backoff(self._first_pause, self._longest_pause)
        while not life.stopping.is_set():
            began = time.monotonic()
            try:
                service(life)
            except Exception as error:
                problem = Problem("It stopped with an error: %(cause)s", cause=logs.cause(error))
                if life.report(FAILED, error if isinstance(error, Problem) else problem):
                    log.error("%s failed: %s", life.name, logs.summary(error))
            if time.monotonic() - began > self._longest_pause:
                backoff.reset()
            life.rest(backoff.pause())
        life.report(STOPPED)
