"""Whether the settings ask for the gateway's service."""

from functools import partial

from appliance.features.sms.store import sms_queue
from appliance.runtime.supervisor import Life, Service
from appliance.store import Store


def configured(store: Store) -> dict[str, Service]:
    return {sms_queue.SERVICE: partial(_carry_texts, store)} if sms_queue.is_set_up(store) else {}


def _carry_texts(store: Store, life: Life) -> None:
    from appliance.features.sms.services import service

    service.run(store, life)
