"""Runs services as threads, and restarts one that fails without disturbing the others."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from appliance.domain.problems import Problem
from appliance.runtime import logs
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

    def wait(self, seconds: float | None = None) -> bool:
        """Sleep until the time is up or the doorbell rings. False once the service should return."""
        if not self.stopping.is_set():
            self._bell.wait(seconds)
        return not self.stopping.is_set()

    def wake(self) -> None:
        self._bell.ring()

    def report(self, state: str, problem: Problem | None = None) -> bool:
        """Say how the service is, as often as is convenient. True if that was news."""
        news = (state, str(problem or ""))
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

    def start(self, services: Mapping[str, Service]) -> None:
        for name, service in services.items():
            life = Life(name, self._folder, self._record)
            life.report(STARTING)
            thread = threading.Thread(target=self._keep, args=(service, life), name=name, daemon=True)
            self._running.append((life, thread))
            thread.start()

    def stop(self, patience: float = 5) -> None:
        for life, _ in self._running:
            life.stop()
        deadline = time.monotonic() + patience
        while self._running:
            life, thread = self._running.pop()
            thread.join(max(0, deadline - time.monotonic()))
            if not thread.is_alive():
                life.close()

    def _keep(self, service: Service, life: Life) -> None:
        pause = self._first_pause
        while not life.stopping.is_set():
            began = time.monotonic()
            try:
                service(life)
            except Exception as error:
                problem = Problem("It stopped with an error: %(cause)s", cause=logs.cause(error))
                if life.report(FAILED, error if isinstance(error, Problem) else problem):
                    log.error("%s failed: %s", life.name, logs.summary(error))
            if time.monotonic() - began > self._longest_pause:
                pause = self._first_pause
            life.stopping.wait(pause)
            pause = min(pause * 2, self._longest_pause)
        life.report(STOPPED)
