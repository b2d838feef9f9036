"""Keeping the desk's devices on the store that the box is on: the real one, or a drill's stage."""

import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial

from appliance.runtime import logs
from appliance.runtime.doorbell import Doorbell
from appliance.runtime.supervisor import Life, Service
from appliance.store import Store
from appliance.store.box.services import BESIDE_THE_SITE, FOLLOW_DRILLS
from appliance.store.engine import current

# Seconds between looks when nothing rings.
IDLE, IN_A_DRILL = 30, 1

Configured = Callable[[Store], Mapping[str, Service]]

log = logging.getLogger(__name__)


def following(store: Store, services: Mapping[str, Service], configured: Configured) -> dict[str, Service]:
    def wrapped(name: str, service: Service) -> Service:
        if name == "web":
            return partial(_with_chores, store, service)
        return (
            partial(_follow, store, service, configured) if name in store.offered(FOLLOW_DRILLS) else service
        )

    return {name: wrapped(name, service) for name, service in services.items()}


def _follow(real: Store, service: Service, configured: Configured, life: Life) -> None:
    """The service is started afresh on each change, so that it remembers nothing of the other store."""
    while not life.stopping.is_set():
        store = current.store_in_use(real)
        with life.turn() as turn, _watching(real, life.name, partial(_stop_on_change, store, turn)):
            (configured(store)[life.name] if store.drill else service)(turn)
            if not turn.stopping.is_set():
                return


def _stop_on_change(store: Store, turn: Life) -> float:
    if current.store_in_use(store).drill != store.drill:
        turn.stop()
    return IN_A_DRILL if store.drill else IDLE


def _with_chores(real: Store, service: Service, life: Life) -> None:
    def chores() -> float:
        return min((chore(real) for chore in real.offered(BESIDE_THE_SITE)), default=IDLE)

    with _watching(real, life.name, chores):
        service(life)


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

    with closing(Doorbell(real.folder, current.MODE_BELLS.replace("*", name))) as bell:
        (thread := threading.Thread(target=watch, args=(bell,), daemon=True)).start()
        try:
            yield
        finally:
            over.set()
            bell.ring()
            thread.join()
