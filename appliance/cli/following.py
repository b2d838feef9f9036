"""Keeping the desk's devices on the store that the box is on: the real one, or a drill's stage."""

import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial

from appliance.features.drills.store import mode
from appliance.features.warnings.store import held_alerts
from appliance.runtime import logs
from appliance.runtime.doorbell import Doorbell
from appliance.runtime.supervisor import Life, Service
from appliance.store import Store

# Those that serve the people in a drill. Any other stays on the real store, so cannot send a drill's data on.
FOLLOWERS = ("nfc", "gate-signals", "xbee", "sms", "delivery", "phone")
# Seconds between looks when nothing rings.
IDLE, IN_A_DRILL = 30, 1

Configured = Callable[[Store], Mapping[str, Service]]

log = logging.getLogger(__name__)


def following(store: Store, services: Mapping[str, Service], configured: Configured) -> dict[str, Service]:
    def wrapped(name: str, service: Service) -> Service:
        if name == "web":
            return partial(_conducting, store, service)
        return partial(_follow, store, service, configured) if name in FOLLOWERS else service

    return {name: wrapped(name, service) for name, service in services.items()}


def _follow(real: Store, service: Service, configured: Configured, life: Life) -> None:
    """The service is started afresh on each change, so that it remembers nothing of the other store."""
    while not life.stopping.is_set():
        store = mode.current(real)
        with life.turn() as turn, _watching(real, life.name, partial(_stop_on_change, store, turn)):
            (configured(store)[life.name] if store.drill else service)(turn)
            if not turn.stopping.is_set():
                return


def _stop_on_change(store: Store, turn: Life) -> float:
    if mode.current(store).drill != store.drill:
        turn.stop()
    return IN_A_DRILL if store.drill else IDLE


def _conducting(real: Store, service: Service, life: Life) -> None:
    """The run-down is played beside the site, so that it costs a box in peacetime no process."""
    with _watching(real, life.name, partial(_conduct, real)):
        service(life)


def _conduct(real: Store) -> float:
    if not (store := mode.current(real)).drill:
        mode.tidy(real)
        return IDLE
    from appliance.features.drills.services import virtual_people

    virtual_people.advance(store)
    return IN_A_DRILL


@contextmanager
def _watching(real: Store, name: str, look: Callable[[], float]) -> Iterator[None]:
    """Call `look` whenever the mode may have changed. It gives the seconds until it is due again."""
    over = threading.Event()

    def watch(bell: Doorbell) -> None:
        while not over.is_set():
            try:
                wait = look()
            except Exception as error:  # The next look may do better, and nobody else is watching.
                log.error("Following the drill failed: %s", logs.summary(error))
                wait = 5
            bell.wait(wait)
        real.db.close()

    with closing(Doorbell(real.folder, held_alerts.MODE_BELLS.replace("*", name))) as bell:
        (thread := threading.Thread(target=watch, args=(bell,), daemon=True)).start()
        try:
            yield
        finally:
            over.set()
            bell.ring()
            thread.join()
