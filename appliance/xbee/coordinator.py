"""The service: it carries calls from the store to the radio, and the bands' answers back."""

import logging
import math
from contextlib import closing
from typing import Any

from appliance.domain.problems import Problem, Unavailable
from appliance.runtime import logs
from appliance.runtime.settings import xbee
from appliance.runtime.supervisor import FAILED, OK, Life
from appliance.store import Store
from appliance.store.bands import lighting, wristbands
from appliance.store.bands.lighting import CallRow, RequestRow
from appliance.xbee import protocol
from appliance.xbee.dispatcher import Dispatcher
from appliance.xbee.ledger import Ledger
from appliance.xbee.radio import Radio

# Seconds between looks at the roster, which changes without ringing: in other processes, and at midnight.
LOOKS = 1.0
# Seconds between writes. Heartbeats alone can wait.
SAVES, SAVES_HEARTBEATS = 0.4, 120

log = logging.getLogger(__name__)


def run(store: Store, life: Life) -> None:
    """A missing module is looked for every second, since the supervisor's back-off would be too slow."""
    while not life.stopping.is_set():
        try:
            with closing(Radio(store.settings[xbee.PORT], store.settings[xbee.BAUD], life.wake)) as radio:
                Coordinator(store, radio).run(life)
        except Problem as problem:
            if life.report(FAILED, problem):
                log.warning("%s", problem)
            life.stopping.wait(1)


class Coordinator:
    """All that must outlast one connection to the module is in the store."""

    def __init__(self, store: Store, radio: Radio) -> None:
        self._store, self._radio, self._clock = store, radio, store.clock
        self._ledger = Ledger(wristbands.known(store), self._clock.monotonic())
        self._dispatcher = Dispatcher(self._ledger, radio.network, radio.gap)
        self._latest_call: Any = math.nan
        self._roster: Any = None
        self._looked = self._saved = self._swept = -math.inf
        self._saving_fails = False

    def run(self, life: Life) -> None:
        """Returns when told to stop, or when the settings name another port."""
        settings, radio = self._store.settings, self._radio
        try:
            while (settings[xbee.PORT], settings[xbee.BAUD]) == (radio.path, radio.baud):
                pause = self.turn()
                life.report(OK)
                if not life.wait(pause):
                    return
        finally:
            self._save()

    def turn(self) -> float:
        """Gives the seconds until there is more to do."""
        self._listen()
        self._radio.check()
        self._save_if_due()
        self._look()
        if not self._radio.busy_for() and (outgoing := self._dispatcher.next(self._clock.monotonic())):
            self._radio.send(protocol.encode(outgoing.message), outgoing.address)
        idle = self._radio.busy_for() or self._dispatcher.next_due() - self._clock.monotonic()
        return min(max(idle, 0.001), SAVES if self._ledger.news else LOOKS)

    def _listen(self) -> None:
        for address, payload in self._radio.received():
            for message in protocol.decode(payload):
                if isinstance(message, protocol.Report):
                    self._ledger.hear(message, address, self._clock.monotonic(), self._store.now())

    def _look(self) -> None:
        store, now = self._store, self._clock.monotonic()
        call, entry = lighting.stamp(store)
        roster = (entry, store.today())
        if call == self._latest_call and (roster == self._roster or now - self._looked < LOOKS):
            return
        # One snapshot, so that no request is seen before the person whom it is for.
        with store.db.snapshot():
            call, entry = lighting.stamp(store)
            if (roster := (entry, store.today())) != self._roster:
                self._ledger.set_wearers(wristbands.wearers(store))
            new = self._ledger.set_requests(lighting.requests(store, RequestRow.open))
            self._dispatcher.take(new, lighting.calls(store, CallRow.unannounced))
        self._latest_call, self._roster, self._looked = call, roster, now

    def _save_if_due(self) -> None:
        now = self._clock.monotonic()
        if now - self._swept > SAVES_HEARTBEATS:
            self._swept = now
            self._ledger.notice_silence(now)
        if now - self._saved >= (SAVES if self._ledger.news else SAVES_HEARTBEATS):
            self._save()

    def _save(self) -> None:
        ledger, announced = self._ledger, self._dispatcher.announced
        if not (ledger.changed_bands or ledger.changed_requests or announced):
            return
        try:
            with self._store.transaction():
                wristbands.save(self._store, ledger.changed_bands.values())
                lighting.settle(self._store, ledger.changed_requests.values(), announced)
        except Unavailable as problem:
            # A full disk must not stop the radio. What is unsaved is tried again.
            if not self._saving_fails:
                log.warning("Could not record the bands' answers: %s", logs.cause(problem))
            self._saving_fails = True
        else:
            for saved in (ledger.changed_bands, ledger.changed_requests, announced):
                saved.clear()
            ledger.news = self._saving_fails = False
        self._saved = self._clock.monotonic()
