"""The wristbands' coordinator, and the demo's hall of virtual bands."""

from contextlib import ExitStack
from functools import partial
from typing import Any

from appliance.runtime.settings import xbee
from appliance.runtime.supervisor import Service
from appliance.store import Store
from appliance.store.bands import wristbands


def configured(store: Store) -> dict[str, Service]:
    if not store.settings[xbee.PORT]:
        return {}
    from appliance.xbee import coordinator

    return {wristbands.SERVICE: partial(coordinator.run, store)}


def demo(store: Store, stack: ExitStack) -> list[Any]:
    from appliance.virtual.xbee import hall

    return [hall.start(store, stack)]
