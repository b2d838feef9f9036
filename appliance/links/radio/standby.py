"""A refuge's radio between calls: it listens for broadcasts, and gives up the port to any command."""

import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from appliance.domain.problems import Problem
from appliance.links.radio import modem, traffic
from appliance.links.radio.modem import Modem
from appliance.links.radio.traffic import Ear
from appliance.store import Store

# Every refuge hears a warning at once, so each waits up to this many bytes' time before it answers.
_SPREAD = 3000


@contextmanager
def listening(store: Store, ear: Ear | None, call_now: Callable[[], None]) -> Iterator[None]:
    stop = threading.Event()

    def keep_listening() -> None:
        while ear and not stop.is_set():
            # The next call reports a port that has failed.
            with suppress(Problem), modem.borrowed(store.settings) as (port, is_wanted):
                radio = Modem(port, store.settings, store.clock.monotonic)
                if _heard_one(radio, ear, lambda: stop.is_set() or is_wanted()):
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


def _heard_one(radio: Modem, ear: Ear, must_stop: Callable[[], bool]) -> bool:
    answer_at = None
    while not must_stop() and (answer_at is None or radio.monotonic() < answer_at):
        if (frame := radio.hear()) and frame.destination == traffic.BROADCAST and ear.hear(frame.info):
            # One whose relays wait for the receipt goes first.
            answer_at = radio.monotonic() + radio.airtime(
                random.randrange(_SPREAD // 10 if ear.is_in_a_hurry() else _SPREAD)
            )
    return answer_at is not None
