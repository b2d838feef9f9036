"""A refuge's radio between calls: it listens for warnings, and gives up the port to any command."""

import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from appliance.domain.problems import Problem
from appliance.features.warnings.services import radio as warnings
from appliance.features.warnings.services.radio import Ear
from appliance.features.warnings.store import held_alerts
from appliance.links.radio import modem
from appliance.links.radio.modem import Modem
from appliance.store import Store

# Every refuge hears a warning at once, so each waits up to this many bytes' time before it answers.
_SPREAD = 3000


@contextmanager
def listening(store: Store, ear: Ear, call_now: Callable[[], None]) -> Iterator[None]:
    stop = threading.Event()

    def keep_listening() -> None:
        while not stop.is_set():
            # The next call reports a port that has failed.
            with suppress(Problem), modem.borrowed(store.settings) as (port, is_wanted):
                radio = Modem(port, store.settings, store.clock.monotonic)
                if _heard_one(store, radio, ear, lambda: stop.is_set() or is_wanted()):
                    call_now()
            stop.wait(2)
        store.db.close()

    thread = threading.Thread(target=keep_listening, name="standby", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def _heard_one(store: Store, radio: Modem, ear: Ear, must_stop: Callable[[], bool]) -> bool:
    answer_at = None
    while not must_stop() and (answer_at is None or radio.monotonic() < answer_at):
        if (frame := radio.hear()) and frame.destination == warnings.ADDRESS and ear.hear(frame.info):
            # One whose relays wait for the receipt goes first.
            is_waiting = any(each.shown and each.asks for each in held_alerts.current(store))
            answer_at = radio.monotonic() + radio.airtime(
                random.randrange(_SPREAD // 10 if is_waiting else _SPREAD)
            )
    return answer_at is not None
