"""One reader at work: it is polled, its taps are stored, and after any fault it is reset and reopened."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress

from appliance.domain.cards import Card
from appliance.domain.gate import COUNTED, Verdict
from appliance.domain.problems import Problem
from appliance.nfc import faults
from appliance.nfc.pad import Pad
from appliance.nfc.reader import Connection, OddCard, Reader
from appliance.nfc.watchdog import Hung, Watchdog
from appliance.runtime import logs
from appliance.runtime.backoff import Backoff
from appliance.runtime.settings import gate as settings
from appliance.store import Store
from appliance.store.gate import readers, taps
from appliance.store.gate.taps import Tap
from appliance.store.gate.verdicts import Door
from appliance.store.people import roster

# Seconds between looks. The field is off meanwhile, which spares the battery.
REST = 0.08
FIRST_PAUSE, LONGEST_PAUSE = 0.25, 2.0

log = logging.getLogger(__name__)


class Lane:
    def __init__(self, store: Store, reader: Reader, changed: Callable[[], None], patience: float) -> None:
        """`changed` is called when `tried`, `fault` or `unsaved` has."""
        self.reader = reader
        self.tried = False
        self.fault: Problem | None = None
        # Why the last tap could not be stored.
        self.unsaved: Problem | None = None
        self._store, self._changed = store, changed
        self._pad = Pad(_last_card(store, reader.name))
        # Resetting has its own, so that it still works when the other has given up.
        self._calls, self._resets = Watchdog(patience), Watchdog(patience)
        self._backoff = Backoff(FIRST_PAUSE, LONGEST_PAUSE)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="nfc lane", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()

    def join(self, seconds: float) -> None:
        self._thread.join(seconds)

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                self._work(self._calls.call(self.reader.open))
            except Exception as error:  # Drivers raise what they like.
                self._recover(error)
        self._calls.close()
        self._resets.close()
        self._store.db.close()

    def _work(self, connection: Connection) -> None:
        stuck = False
        try:
            while not self._stopping.is_set():
                self._see(self._calls.call(connection.poll, if_late=connection.close))
                self._stopping.wait(REST)
        except Hung:
            stuck = True
            raise
        finally:
            if not stuck:
                with suppress(Exception):
                    self._calls.call(connection.close)

    def _see(self, card: Card | None) -> None:
        if self._stopping.is_set():
            return
        now, repeat = self._store.clock.monotonic(), self._store.settings[settings.REPEAT]
        if touch := self._pad.see(card, now, repeat):
            verdict = self._save(lambda door: door.tap(*touch))
            self._pad.settle(touch.card, verdict in COUNTED or verdict is Verdict.READ)
        self._backoff.reset()
        self._set(None)

    def _save(self, make: Callable[[Door], Tap]) -> Verdict:
        store, name, before = self._store, self.reader.name, self.unsaved
        try:
            verdict, self.unsaved = make(Door(store, name, readers.mode(store, name))).verdict, None
        except Exception as error:  # Not the reader's fault, so it is no reason to reset it.
            log.error("A tap was not stored: %s", logs.summary(error))
            taps.note_unsaved(store)
            verdict, self.unsaved = Verdict.UNSAVED, faults.explained(error)
        if self.unsaved is not before:
            self._changed()
        return verdict

    def _recover(self, error: Exception) -> None:
        if self._set(faults.explained(error)):
            log.warning("Reader %s failed: %s", self.reader.name, logs.summary(error))
            if isinstance(error, OddCard):
                self._save(lambda door: door.refuse(Verdict.UNREADABLE))
        # A reset would take the reader from the program that has it.
        if not faults.is_taken(error):
            with suppress(Exception):
                self._resets.call(self.reader.reset)
        self._stopping.wait(self._backoff.pause())

    def _set(self, fault: Problem | None) -> bool:
        """True if that was news."""
        news = not self.tried or str(fault) != str(self.fault)
        self.fault, self.tried = fault, True
        if news:
            self._changed()
        return news


def _last_card(store: Store, door: str) -> str | None:
    tap = taps.last(store, [door])
    person = roster.get(store, tap.person) if tap and tap.person and tap.verdict in COUNTED else None
    return person.get("card") if person else None
