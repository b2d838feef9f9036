"""Whether the settings ask for the gateway's service."""

from functools import partial

from appliance.features.sms.store import sms_queue
from appliance.runtime.supervisor import Service
from appliance.store import Store


def configured(store: Store) -> dict[str, Service]:
    if not sms_queue.is_set_up(store):
        return {}
    from appliance.features.sms.services import service

    return {sms_queue.SERVICE: partial(service.run, store)}
