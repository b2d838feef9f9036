"""Tells the store about the batteries, as seldom as keeps the pages true: every write wears the card."""

import logging
from collections.abc import Callable
from functools import partial

from appliance.domain.power import Level
from appliance.domain.problems import Problem
from appliance.runtime.limits import Limit
from appliance.store import Store
from appliance.store.power import supply
from appliance.store.power.supply import Report

SAMPLE_SECONDS = 600
NOTICEABLE_VOLTS = 0.02

log = logging.getLogger(__name__)


class Recorder:
    def __init__(self, store: Store) -> None:
        self._store = store
        # A change shows at once, but noise that never stops is written only every few minutes.
        self._changes = Limit(20, 1 / supply.HEARTBEAT, store.clock.monotonic)
        self._written: Report | None = None
        self._written_at = self._sampled_at = -float("inf")
        self._waiting: list[Callable[[], None]] = []
        self._failing = False

    def log(self, what: str, name: str = "") -> None:
        self._waiting = [*self._waiting[-50:], partial(supply.log, self._store, what, name)]

    def write(self, report: Report) -> None:
        """A full disk must not keep the lamp from flashing, so a failure is only tried again."""
        now = self._store.clock.monotonic()
        if not (self._waiting or now - self._written_at >= supply.HEARTBEAT or self._is_news(report)):
            return
        try:
            self._commit(report, now)
        except Problem as problem:
            if not self._failing:
                log.warning("The batteries' state was not saved: %s", problem)
            self._failing = True
        else:
            self._written, self._written_at, self._waiting, self._failing = report, now, [], False

    def _commit(self, report: Report, now: float) -> None:
        with self._store.transaction():
            supply.publish(self._store, report)
            for happening in self._waiting:
                happening()
            if now - self._sampled_at >= SAMPLE_SECONDS and any(each.volts for each in report.batteries):
                supply.sample(self._store, report.batteries, self._store.now())
                self._sampled_at = now

    def _is_news(self, report: Report) -> bool:
        if self._written is None or _gist(report) != _gist(self._written):
            return True
        pairs = zip(report.batteries, self._written.batteries, strict=True)
        moved = any(abs((new.volts or 0) - (old.volts or 0)) >= NOTICEABLE_VOLTS for new, old in pairs)
        return moved and not self._changes.take("volts")


def _gist(report: Report) -> tuple[Level, bool | None, list[tuple[str, bool]]]:
    return report.level, report.under_voltage, [(each.state, each.charging) for each in report.batteries]
