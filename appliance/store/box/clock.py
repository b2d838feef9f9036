"""Whether the box knows the time, and telling it."""

import logging
from typing import Any

from appliance.domain.problems import Conflict, Problem
from appliance.runtime import doorbell, system
from appliance.runtime.clock import NOBODY, STAFF, SYSTEM
from appliance.store import Store
from appliance.store.engine.store import BACKUP_SERVICE
from appliance.store.engine.timekeeping import KeptClock

log = logging.getLogger(__name__)


def kept(store: Store) -> KeptClock:
    if not isinstance(store.clock, KeptClock):
        raise Conflict("This box runs on simulated time, which cannot be set.")
    return store.clock


def source(store: Store) -> str:
    if isinstance(store.clock, KeptClock):
        return store.clock.source()
    return SYSTEM if store.clock.trusted() else NOBODY


def set_time(store: Store, actor: str, time: float, go_back: bool = False) -> int:
    """Take a person's word for the time. Gives the seconds by which the clock moved."""
    shift = kept(store).set(time, STAFF, actor, go_back)
    doorbell.ring(store.folder, BACKUP_SERVICE)
    if system.available(store.settings):
        try:
            system.ask(store.settings, system.SET_CLOCK, str(store.now()))
        except Problem as problem:
            # The box's own time does not depend on the system's.
            log.warning("The system clock was not set: %s", problem)
    return shift


def status(store: Store) -> dict[str, Any]:
    return {"clock": {"time": store.now(), "trusted": store.clock.trusted(), "source": source(store)}}
