"""Imports that run beside the site, so that a long one can show its progress."""

import logging
import secrets
import threading
from collections.abc import Callable

from appliance.domain.problems import Problem, out_of_memory
from appliance.formats.roster.reading import Roster, read_roster
from appliance.formats.roster.values import Context
from appliance.runtime import logs
from appliance.runtime.limits import heavy_work
from appliance.store import Store
from appliance.store.people import importing
from appliance.store.people.importing import Outcome

READING, READY, IMPORTING, DONE, FAILED = "reading", "ready", "importing", "done", "failed"
# A small file is through before its page is shown.
_WAIT = 2

log = logging.getLogger(__name__)


class Job:
    def __init__(self, store: Store, owner: str, file_name: str) -> None:
        self.id, self.owner, self.file_name = secrets.token_hex(8), owner, file_name
        self.state, self.done, self.total = READING, 0, 0
        self.roster, self.outcome = Roster(), Outcome()
        self.problem: Problem | None = None
        self._store, self._lock = store, threading.Lock()

    @property
    def running(self) -> bool:
        return self.state in (READING, IMPORTING)

    def read(self, data: bytes, context: Context, may_decide: bool) -> None:
        def work() -> None:
            self.roster = read_roster(data, context, progress=lambda rows: self._progress(rows, 0))
            if not may_decide and any("decision" in line.values for line in self.roster.lines):
                raise Problem("This file holds medics' decisions, so a medic or a manager must import it.")
            self.outcome = importing.preview(self._store, self.roster)

        self._start(work, READY)

    def apply(self, expected: bool) -> None:
        def work() -> None:
            self.outcome = importing.apply(self._store, self.owner, self.roster, expected, self._progress)
            self.roster = Roster()

        with self._lock:
            if self.state != READY:
                return
            self.state, self.done, self.total = IMPORTING, 0, len(self.roster.lines)
        self._start(work, DONE)

    def _progress(self, done: int, total: int) -> None:
        self.done, self.total = done, total

    def _start(self, work: Callable[[], None], then: str) -> None:
        thread = threading.Thread(target=self._run, args=(work, then), name="import", daemon=True)
        thread.start()
        thread.join(_WAIT)

    def _run(self, work: Callable[[], None], then: str) -> None:
        try:
            with heavy_work():
                work()
        except MemoryError:
            self.problem = out_of_memory()
        except Problem as problem:
            self.problem = problem
        except Exception as error:
            log.error("An import failed: %s", logs.summary(error))
            self.problem = Problem("It stopped with an error: %(cause)s", cause=logs.cause(error))
        if self.problem:
            self.roster = Roster()
        self._store.db.close()
        self.state = FAILED if self.problem else then
