"""The radio as a service: headquarters listens, and a refuge calls every so often or when woken."""

from appliance.domain.problems import Problem
from appliance.features.drills.store import mode
from appliance.features.warnings.services.radio import Ear
from appliance.links.radio import modem, standby
from appliance.links.radio.caller import Caller
from appliance.links.radio.listener import Listener
from appliance.links.radio.modem import Modem
from appliance.runtime.settings import links as settings
from appliance.runtime.supervisor import FAILED, OK, Life
from appliance.store import Store
from appliance.store.sync import exchange, peers

# Seconds before calling again after silence. It doubles, up to the usual gap.
_FIRST_PAUSE = 60


def run(store: Store, life: Life) -> None:
    (_listen if peers.is_hq(store) else _call_regularly)(store, life)


def _listen(store: Store, life: Life) -> None:
    with modem.opened(store.settings) as port:
        listener = Listener(store, Modem(port, store.settings, store.clock.monotonic))
        life.report(OK)
        while not life.stopping.is_set():
            listener.step()


def _call_regularly(store: Store, life: Life) -> None:
    pause, ear = _FIRST_PAUSE, Ear(store)
    while True:
        usual = 60 * store.settings[settings.MINUTES]
        with modem.opened(store.settings) as port:
            try:
                radio = Modem(port, store.settings, store.clock.monotonic)
                _call(store, life, Caller(store, radio, life.stopping, ear))
                if (stage := mode.current(store)).drill:
                    Caller(stage, radio, life.stopping, ear).send_report()
            except Problem as problem:
                life.report(FAILED, problem)
                wait, pause = min(pause, usual), min(pause * 2, usual)
            else:
                life.report(OK)
                wait, pause = usual, _FIRST_PAUSE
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
