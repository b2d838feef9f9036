"""Every refuge at a glance. A web process keeps one board, and reads again only what has changed."""

import threading
from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from appliance.domain import names
from appliance.domain.sync.refuges import Refuge
from appliance.features.headquarters import settings
from appliance.features.headquarters.formats.geo.features import Feature, feature
from appliance.features.headquarters.rules import refuge_summaries
from appliance.features.headquarters.rules.refuge_summaries import ORDERS, SILENT, Summary
from appliance.store import Store
from appliance.store.sync import peers, refuge_changes, refuges, reports
from appliance.store.sync.refuges import Site

# Seconds. A restore, or a corrected clock, changes reports without saying so.
_WHOLLY_EVERY = 600
_MOST_SINGLY = 200
# Who is silent is judged to the minute, so that between reports nothing need be worked out again.
_STEP = 60


class View(NamedTuple):
    rows: list[Summary]
    matching: int
    totals: Counter[str]
    heard_since: int


class Board:
    def __init__(self, store: Store) -> None:
        self._store, self._lock = store, threading.Lock()
        self._all: dict[str, Summary] = {}
        self._before_job: int | None = None
        # Those in use, the one that most needs attention first.
        self._ranked: list[tuple[Any, str]] = []
        self._totals: Counter[str] = Counter()
        self._number, self._read_at, self._heard_since = 0, float("-inf"), 0
        # Goes up whenever a map would look different.
        self._edition = 0

    def view(self, order: str = "", reverse: bool = False, text: str = "", part: slice = slice(None)) -> View:
        """The refuges in use, filtered by `text` and sorted, with their totals."""
        with self._lock:
            self._refresh()
            if order in ORDERS or reverse or text:
                rows = _sorted([self._all[code] for _, code in self._ranked], order, reverse, text)
                return View(rows[part], len(rows), self._totals.copy(), self._heard_since)
            rows = [self._all[code] for _, code in self._ranked[part]]
            return View(rows, len(self._ranked), self._totals.copy(), self._heard_since)

    def everything(self) -> View:
        """Every refuge in order of code, including the directory's sites that are not in use."""
        with self._lock:
            self._refresh()
            rows = [self._all[code] for code in sorted(self._all)]
            return View(rows, len(rows), self._totals.copy(), self._heard_since)

    def names(self, codes: Iterable[str]) -> dict[str, str]:
        """Each of these codes with the refuge's name, or itself if no name is known."""
        with self._lock:
            self._refresh()
            return {code: self._all[code].refuge.name if code in self._all else code for code in codes}

    def edition(self) -> int:
        with self._lock:
            self._refresh()
            return self._edition

    def _refresh(self) -> None:
        store = self._store
        if (cutoff := heard_since(store)) != self._heard_since:
            self._heard_since, before = cutoff, list(self._all.values())
            self._start_over(before)
        # What was read behind a long job's veil is read again once the job shows.
        if store.db.veil and store.db.veil.is_down():
            self._before_job = self._number if self._before_job is None else self._before_job
        elif self._before_job is not None:
            self._number, self._before_job = self._before_job, None
        changed = refuge_changes.since(store, self._number)
        if len(changed) > _MOST_SINGLY or store.clock.monotonic() - self._read_at > _WHOLLY_EVERY:
            self._read_at = store.clock.monotonic()
            self._start_over(read(store))
        elif changed:
            found = {each.refuge.code: each for each in read(store, list(changed))}
            for code in changed:
                self._replace(code, found.get(code))
        self._number = max(changed.values(), default=self._number)

    def _start_over(self, standings: Iterable[Summary]) -> None:
        self._all, self._ranked, self._totals = {}, [], Counter()
        self._edition += 1
        for each in standings:
            self._replace(each.refuge.code, each)

    def _replace(self, code: str, new: Summary | None) -> None:
        old = self._all.pop(code, None)
        if old and old.in_use:
            del self._ranked[bisect_left(self._ranked, self._rank(old))]
            self._totals.subtract(self._counts(old))
        if new and new.in_use:
            insort(self._ranked, self._rank(new))
            self._totals.update(self._counts(new))
        if new:
            self._all[code] = new
        self._edition += self._look(old) != self._look(new)

    def _rank(self, standing: Summary) -> tuple[Any, str]:
        return refuge_summaries.attention(standing, self._heard_since), standing.refuge.code

    def _counts(self, standing: Summary) -> dict[str, int]:
        return {**standing.counts, SILENT: standing.state(self._heard_since) == SILENT}

    def _look(self, standing: Summary | None) -> object:
        return standing and (standing.refuge, standing.state(self._heard_since))


def heard_since(store: Store) -> int:
    return int(store.now() // _STEP * _STEP - store.settings[settings.SILENT_HOURS] * 3600)


def read(store: Store, codes: Sequence[str] | None = None) -> list[Summary]:
    """Summaries of these refuges, or of all that are in the directory, are paired or have reported."""
    sites = {each.code: each for each in refuges.listed(store, *([Site.code.in_(codes)] if codes else []))}
    paired = peers.names(store, codes)
    heard = reports.newest(store, codes or reports.reporting(store))
    found = []
    for code in sites.keys() | paired.keys() | heard.keys():
        report, via = heard.get(code, (None, ""))
        found.append(
            Summary(sites.get(code) or Refuge(code, paired.get(code) or code), report, via, code in paired)
        )
    return found


def find(store: Store, code: str) -> Summary | None:
    return next(iter(read(store, [code])), None) if code.isprintable() else None


def needs(rows: Iterable[Summary]) -> list[tuple[str, int, int]]:
    """Each item with its quantity in all and how many refuges lack it, the commonest first."""
    quantities, lacking = Counter[str](), Counter[str]()
    for item, quantity in (need for each in rows for need in each.needs):
        quantities[item] += quantity
        lacking[item] += 1
    return [(item, quantities[item], count) for item, count in lacking.most_common()]


def features(view: View) -> list[Feature]:
    return [feature(each, each.state(view.heard_since)) for each in view.rows]


def totals_at(store: Store, times: Iterable[int]) -> list[Counter[str]]:
    """The totals of all refuges as they stood at each of these times."""
    codes, found = reports.reporting(store), []
    for time in times:
        found.append(totals := Counter[str]())
        for code, (report, _) in reports.newest(store, codes, time).items():
            totals.update(Summary(Refuge(code, code), report).counts)
    return found


def _sorted(rows: list[Summary], order: str, reverse: bool, text: str) -> list[Summary]:
    for word in names.words(text)[:8]:
        rows = [each for each in rows if word in "".join(names.words(each.refuge.code + each.refuge.name))]
    key: Callable[[Summary], Any] | None = ORDERS.get(order)
    rows = sorted(rows, key=key) if key else rows
    return rows[::-1] if reverse else rows
