"""The courier, the radio and the network."""

from functools import partial

from appliance.runtime.settings import links as settings
from appliance.runtime.supervisor import Life, Service
from appliance.store import Store
from appliance.store.sync import peers, sticks


def configured(store: Store) -> dict[str, Service]:
    wanted = {
        sticks.SERVICE: (_courier, store.settings[settings.MOUNTS]),
        peers.RADIO: (_radio, store.settings[settings.PORT]),
        # It sleeps until it has an address, which can come with a card at any time.
        peers.NETWORK: (_network, not store.is_hq),
    }
    return {name: partial(run, store) for name, (run, on) in wanted.items() if on}


def _courier(store: Store, life: Life) -> None:
    from appliance.links import courier

    courier.run(store, life)


def _radio(store: Store, life: Life) -> None:
    from appliance.links.radio import service

    service.run(store, life)


def _network(store: Store, life: Life) -> None:
    from appliance.links import network

    network.run(store, life)
