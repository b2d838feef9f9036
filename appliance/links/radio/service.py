"""The radio as a service: headquarters listens, and a refuge calls every so often or when woken."""

from appliance.domain.problems import Problem
from appliance.links.radio import modem, standby, traffic
from appliance.links.radio.caller import Caller
from appliance.links.radio.listener import Listener
from appliance.links.radio.modem import Modem
from appliance.runtime.backoff import Backoff
from appliance.runtime.settings import features
from appliance.runtime.settings import links as settings
from appliance.runtime.supervisor import FAILED, OK, Life
from appliance.store import Store
from appliance.store.engine import current
from appliance.store.sync import exchange

# Seconds before calling again after silence. It doubles, up to the usual gap.
_FIRST_PAUSE = 60


def run(store: Store, life: Life) -> None:
    """Listen or call until stopped.

    It begins afresh when a feature is switched on or off, since features have their own traffic.
    """
    while not life.stopping.is_set():
        (_listen if store.is_hq else _call_regularly)(store, life, store.settings[features.OFF])


def _listen(store: Store, life: Life, off: frozenset[str]) -> None:
    with modem.opened(store.settings) as port:
        listener = Listener(store, Modem(port, store.settings, store.clock.monotonic))
        life.report(OK)
        while not life.stopping.is_set() and store.settings[features.OFF] == off:
            listener.step()


def _call_regularly(store: Store, life: Life, off: frozenset[str]) -> None:
    backoff, ear = Backoff(_FIRST_PAUSE, _FIRST_PAUSE), traffic.ear(store)
    while store.settings[features.OFF] == off:
        usual = backoff.longest = 60 * store.settings[settings.MINUTES]
        with modem.opened(store.settings) as port:
            try:
                radio = Modem(port, store.settings, store.clock.monotonic)
                _call(store, life, Caller(store, radio, life.stopping, ear))
                if (stage := current.store_in_use(store)).drill:
                    Caller(stage, radio, life.stopping, ear).send_report()
            except Problem as problem:
                life.report(FAILED, problem)
                wait = backoff.pause()
            else:
                life.report(OK)
                backoff.reset()
                wait = usual
        with standby.listening(store, ear, life.wake):
            if not life.wait(wait):
                return


def _call(store: Store, life: Life, caller: Caller) -> None:
    def progress(done: int, total: int) -> None:
        life.report(OK, Problem("Sending: %(done)s of %(total)s changes.", done=done, total=total))

    life.report(OK, Problem("Calling headquarters."))
    if not caller.send_report():
        raise exchange.not_accepted(store)
    if modem.is_private(store.settings):
        caller.send_roster(progress)
