"""Stopping the box so that nothing is lost."""

import logging
from collections.abc import Callable
from functools import partial

from appliance.domain.problems import Problem
from appliance.runtime import logs, system
from appliance.store import Store
from appliance.store.box import clock
from appliance.store.power import supply

log = logging.getLogger(__name__)


def shut_down(store: Store, why: str) -> None:
    """Back up, then ask the system to stop. A box that cannot stop itself still gets its backup."""
    from appliance.store.backups import shelf

    _attempt(partial(shelf.tend_all, store))
    if system.available(store.settings):
        _attempt(partial(supply.log, store, why))
        _attempt(lambda: clock.kept(store).note())
    system.ask(store.settings, system.SHUT_DOWN)


def _attempt(step: Callable[[], None]) -> None:
    try:
        step()
    except (Problem, OSError) as error:
        log.warning("Before shutting down: %s", logs.cause(error))
