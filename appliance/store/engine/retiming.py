"""Entries written while a box's clock was wrong get their true time from a later entry of that box."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from peewee import Case

from appliance.domain.events import Change
from appliance.formats.entries import CLOCK_CORRECTED, MAX_TIME
from appliance.store.engine.database import Database
from appliance.store.engine.journal import EntryRow, Journal

CORRECTED = CLOCK_CORRECTED
TOPIC = "clock"


def corrected(first: int, last: int, shift: int) -> Change:
    """Add `shift` seconds to this box's entries numbered `first` to `last`. Corrections add up."""
    return Change(CORRECTED, {"first": first, "last": last, "shift": shift}, topic=TOPIC)


def retime(db: Database, journal: Journal, box: str) -> tuple[set[str], set[str]]:
    """Apply all of a box's corrections. Gives the people and topics whose times moved."""
    moved = [set_times(db, journal, *each) for each in mistimed(journal, box)]
    return set().union(*(each[0] for each in moved)), set().union(*(each[1] for each in moved))


def mistimed(journal: Journal, box: str) -> Iterator[tuple[Any, Any]]:
    """Conditions for the entries that do not yet have their true time, each with an expression for it."""
    corrections = journal.on_topic_by(TOPIC, box)
    steps: Counter[int] = Counter()
    for each in (each for each in corrections if each.kind == CORRECTED):
        first, last = each.number("first"), min(each.number("last"), each.seq)
        if first <= last:
            steps[first] += each.number("shift")
            steps[last + 1] -= each.number("shift")
    shift = 0
    for first, end in pairwise(sorted(steps)):
        shift += steps[first]
        shifted = EntryRow.time + shift
        true_time = Case(None, [(shifted < 0, 0), (shifted > MAX_TIME, MAX_TIME)], shifted)
        numbered = (EntryRow.box == box) & EntryRow.seq.between(first, end - 1)
        yield numbered & (EntryRow.true_time != true_time), true_time


def set_times(db: Database, journal: Journal, which: Any, true_time: Any) -> tuple[set[str], set[str]]:
    subjects = journal.subjects(which)
    db.run(EntryRow.update(true_time=true_time).where(which))
    return subjects
