"""Which of the services for neighbouring boxes and Ushahidi the settings ask for."""

from functools import partial

from appliance.features.living import settings
from appliance.features.living.store import incidents, neighbours
from appliance.runtime.supervisor import Service
from appliance.store import Store


def configured(store: Store) -> dict[str, Service]:
    found: dict[str, Service] = {}
    if neighbours.is_on(store):
        from appliance.features.living.services.neighbours import run as advertise

        found[neighbours.SERVICE] = partial(advertise, store)
    if store.settings[settings.URL]:
        from appliance.features.living.services.ushahidi import run as forward

        found[incidents.SERVICE] = partial(forward, store)
    return found
