"""The gateway for text messages, and the demo's virtual phone and fictional relief."""

from contextlib import ExitStack
from functools import partial
from typing import Any

from appliance.features.sms import settings
from appliance.features.sms.store import sms_queue
from appliance.runtime.supervisor import Service
from appliance.store import Store


def configured(store: Store) -> dict[str, Service]:
    if not (store.settings[settings.PORT] or store.settings[settings.SPOOL]):
        return {}
    from appliance.features.sms.services import service

    return {sms_queue.SERVICE: partial(service.run, store)}


def demo(store: Store, stack: ExitStack) -> list[Any]:
    from appliance.features.relief import demo as relief
    from appliance.features.sms import demo as phone

    relief.fill(store)
    return [phone.start(store, stack)]
