"""The courier, the radio and the network."""

import importlib
from functools import partial

from appliance.runtime.settings import links as settings
from appliance.runtime.supervisor import Life, Service
from appliance.store import Store
from appliance.store.sync import peers, sticks


def configured(store: Store) -> dict[str, Service]:
    wanted = {
        sticks.SERVICE: ("courier", store.settings[settings.MOUNTS]),
        peers.RADIO: ("radio.service", store.settings[settings.PORT]),
        # It sleeps until it has an address, which can come with a card at any time.
        peers.NETWORK: ("network", not peers.is_hq(store)),
    }
    return {name: partial(_run, module, store) for name, (module, on) in wanted.items() if on}


def _run(module: str, store: Store, life: Life) -> None:
    importlib.import_module(f"appliance.links.{module}").run(store, life)
