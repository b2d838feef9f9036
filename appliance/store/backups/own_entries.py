"""What a label says of the entries that its store wrote itself, and how they stand to the store's now."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from appliance.domain.sync import holdings
from appliance.domain.sync.holdings import Run
from appliance.formats.backups import Label
from appliance.formats.entries import Entry
from appliance.store import Store
from appliance.store.engine import forks
from appliance.store.engine.forks import Verdict

_HIGHEST = 2**53


class _Said(NamedTuple):
    runs: list[Run]
    check: bytes | None = None
    # A digest of the latest entries' times, which stay the same when a fork is healed.
    times: str = ""


def checks(store: Store) -> dict[str, Any]:
    held = {box: store.journal.runs(box) for box in store.identity.all()}
    return {
        box: [held[box], check.hex(), _times(store.journal.numbered(box, _latest(held[box])))]
        for box, check in forks.checks(store.journal, held).items()
    }


def lost(store: Store, label: Label) -> dict[str, int]:
    """The store's ids under which the backup has entries that it lacks, each with the last number there."""
    return {
        box: said.runs[-1][1]
        for box in store.identity.all()
        if (said := _said(label, box, box == store.box))
        and forks.compare(store.journal, box, said.runs, said.check) is not Verdict.AGREES
        and not _is_healed(store, box, said)
    }


def _said(label: Label, box: str, is_current: bool) -> _Said | None:
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        given, check, times = label.checks[box]
        runs = holdings.within(holdings.joined((int(a), int(b)) for a, b in given), [(1, _HIGHEST)])
        return _Said(runs, bytes.fromhex(check), times) if runs else None
    # An older label only counts them. A box's entries have no gaps while it is the one that writes them.
    return _Said([(1, label.entries[box])]) if is_current and label.entries.get(box) else None


def _is_healed(store: Store, box: str, said: _Said) -> bool:
    """Whether the store has these entries still, with the new ids that healing a fork gave them."""
    branches = [each for each in forks.branches(store.db) if each.box in store.identity.all()]
    numbers, numbered = _latest(said.runs), store.journal.numbered
    found = [
        numbered(box, [seq for seq in numbers if seq < each.first])
        + numbered(each.new, [each.number(seq) for seq in numbers if seq >= each.first])
        for each in branches
        if each.box == box
    ]
    if branches and not found:
        # Entries under a later id keep their numbers. Only the ids inside them change.
        found = [numbered(box, numbers)]
    return said.times in map(_times, found)


def _latest(runs: Sequence[Run]) -> list[int]:
    return list(holdings.last_numbers(runs, forks.CHECKED))


def _times(entries: Sequence[Entry]) -> str:
    return hashlib.sha256(repr(sorted(each.time for each in entries)).encode()).hexdigest()[:16]
