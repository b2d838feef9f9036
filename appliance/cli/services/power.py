"""The batteries, the clock and backups. All three run on every box."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from appliance.runtime.supervisor import Life, Service
from appliance.store import Store
from appliance.store.engine.store import BACKUP_SERVICE
from appliance.store.power import supply

# How much faster than real time the batteries of a data folder live, if they are virtual.
_speeds: dict[Path, float] = {}


def configured(store: Store) -> dict[str, Service]:
    from appliance.power import upkeep

    return {
        supply.SERVICE: partial(_watch_batteries, store),
        "clock": partial(upkeep.keep_time, store),
        BACKUP_SERVICE: partial(upkeep.keep_backups, store),
    }


def _watch_batteries(store: Store, life: Life) -> None:
    from appliance.power import service

    service.run(store, _speeds.get(store.folder, 1), life)


def demo(store: Store, stack: ExitStack) -> list[Any]:
    from appliance.virtual import power_bench, power_page

    _speeds[store.folder] = power_bench.SPEED
    stack.callback(_speeds.pop, store.folder)
    return [power_page.blueprint(power_bench.Bench(store, stack))]
