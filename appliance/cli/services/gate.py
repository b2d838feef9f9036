"""The card readers, and the gate's buzzer and lights."""

from contextlib import ExitStack
from functools import partial
from typing import Any

from appliance.runtime import pins
from appliance.runtime.settings import gate as settings
from appliance.runtime.supervisor import Life, Service
from appliance.store import Store
from appliance.store.gate import readers, taps


def configured(store: Store) -> dict[str, Service]:
    services: dict[str, Service] = {}
    if readers.paths(store):
        services[readers.SERVICE] = partial(_read_cards, store)
    if store.settings[settings.SIGNALS]:
        from appliance.nfc import buzzer_and_leds

        services[taps.SIGNALS] = partial(buzzer_and_leds.run, store)
    return services


def _read_cards(store: Store, life: Life) -> None:
    from appliance.nfc import service

    service.run(store, life)


def demo(store: Store, stack: ExitStack) -> list[Any]:
    from appliance.virtual import gate, nfc

    reader = stack.enter_context(nfc.Reader())
    stack.enter_context(pins.virtual())
    store.settings.update({settings.READER.key: reader.path, settings.SIGNALS.key: "yes"})
    return [gate.pages(store, reader)]
