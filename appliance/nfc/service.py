"""The `nfc` service: keeps a lane running for each reader that is there, and says how they are."""

import logging
from collections.abc import Sequence

from appliance.domain.problems import Problem
from appliance.nfc import faults, watchdog
from appliance.nfc.finding import Search
from appliance.nfc.lane import Lane
from appliance.runtime.settings.gate import AUTO
from appliance.runtime.supervisor import FAILED, OK, STARTING, Life
from appliance.store import Store
from appliance.store.gate import readers, taps

# Seconds between looks for a reader that has been plugged in.
SEARCH_EVERY = 2.0

log = logging.getLogger(__name__)


def run(store: Store, life: Life, patience: float = watchdog.PATIENCE) -> None:
    taps.prepare_for_failure(store)
    lanes = _Lanes(store, life, patience)
    try:
        lanes.tend()
        while life.wait(SEARCH_EVERY):
            lanes.tend()
    finally:
        lanes.close()


class _Lanes:
    def __init__(self, store: Store, life: Life, patience: float) -> None:
        self._store, self._life, self._patience = store, life, patience
        self._watchdog = watchdog.Watchdog(patience)
        self._lanes: dict[str, Lane] = {}

    def tend(self) -> None:
        paths = readers.paths(self._store)
        search = Search(paths, self._watchdog)
        self._match(search)
        try:
            self._record(search)
        except Problem as problem:  # A full disk must not close the readers, which have to say so.
            log.debug("Could not record the readers: %s", problem)
        self._life.report(*self._state(paths, search))

    def close(self) -> None:
        for lane in self._lanes.values():
            lane.stop()
        # Some readers do not open again unless they were closed.
        for lane in self._lanes.values():
            lane.join(2)
        self._watchdog.close()

    def _match(self, search: Search) -> None:
        for name, lane in list(self._lanes.items()):
            if name not in search.found or search.found[name].reader != lane.reader:
                self._lanes.pop(name).stop()
        for name in search.found.keys() - self._lanes.keys():
            self._lanes[name] = Lane(self._store, search.found[name].reader, self._life.wake, self._patience)

    def _record(self, search: Search) -> None:
        known = {each.name: each for each in readers.listed(self._store)}
        for name, each in known.items():
            if name not in self._lanes:
                fault = search.problems.get(each.path) or faults.unplugged()
                self._report(each, name, each.model, each.path, fault)
        for name, lane in self._lanes.items():
            if lane.tried:
                self._report(known.get(name), name, lane.reader.model, search.found[name].path, lane.fault)

    def _report(
        self, known: readers.Reader | None, name: str, model: str, path: str, fault: Problem | None
    ) -> None:
        # Comparing first keeps an idle service from ever taking the store's lock.
        stored = known and (known.model, known.path, str(known.fault if known.state == FAILED else None))
        if stored != (model, path, str(fault)):
            readers.report(self._store, name, model, path, fault)

    def _state(self, paths: Sequence[str], search: Search) -> tuple[str, Problem | None]:
        lanes, known = self._lanes.values(), readers.listed(self._store)
        if problem := next(
            filter(None, [*(lane.unsaved for lane in lanes), *search.problems.values()]), None
        ):
            return FAILED, problem
        if not all(lane.tried for lane in lanes):
            return STARTING, None
        if broken := [each.name for each in known if each.state == FAILED]:
            return FAILED, Problem("Not working: %(names)s", names=", ".join(broken))
        if lanes or not paths:
            return OK, None
        # A refuge may well have no reader, unless a setting says that it has.
        return OK if set(paths) == {AUTO} else FAILED, Problem("No card reader is plugged in.")
