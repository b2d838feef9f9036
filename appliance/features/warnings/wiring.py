"""The relays and the speaker, the feeds, and the ways by which warnings go out."""

import importlib
from contextlib import ExitStack
from functools import partial
from typing import Any

from appliance.features.sms import settings as sms
from appliance.features.warnings import settings
from appliance.features.warnings.store import feeds, held_alerts
from appliance.runtime.settings import Setting
from appliance.runtime.supervisor import Life, Service
from appliance.store import Store


def configured(store: Store) -> dict[str, Service]:
    wanted: dict[str, tuple[str, list[Setting[Any]]]] = {
        held_alerts.ALARMS: ("alarms.service", [settings.RELAYS, settings.PLAYER]),
        feeds.SERVICE: ("feeds.service", [settings.FEEDS, settings.MAILBOX]),
        held_alerts.DELIVERY: ("mail", [settings.MAIL_SERVER, sms.PORT, sms.SPOOL]),
        held_alerts.PHONE: ("phone.service", [settings.PHONE]),
    }
    return {
        name: partial(_run, module, store)
        for name, (module, asking) in wanted.items()
        if any(store.settings[each] for each in asking)
    }


def demo(store: Store, stack: ExitStack) -> list[Any]:
    from appliance.features.warnings import demo as warnings

    return [warnings.start(store, stack)]


def _run(module: str, store: Store, life: Life) -> None:
    importlib.import_module(f"appliance.features.warnings.services.{module}").run(store, _translate, life)


def _translate(language: str, message: str) -> str:
    from appliance.web.language import catalogue

    return catalogue(language).gettext(message)
