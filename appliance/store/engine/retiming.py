"""Entries written while a box's clock was wrong get their true time from a later entry of that box."""

from collections import Counter
from itertools import pairwise

from peewee import Case

from appliance.domain.events import Change
from appliance.formats.entries import MAX_TIME
from appliance.store.engine.database import Database
from appliance.store.engine.journal import EntryRow, Journal

CORRECTED = "clock.corrected"
TOPIC = "clock"


def corrected(first: int, last: int, shift: int) -> Change:
    """Add `shift` seconds to this box's entries numbered `first` to `last`. Corrections add up."""
    return Change(CORRECTED, {"first": first, "last": last, "shift": shift}, topic=TOPIC)


def retime(db: Database, journal: Journal, box: str) -> tuple[set[str], set[str]]:
    """Apply all of a box's corrections. Gives the people and topics whose times moved."""
    corrections = journal.events(EntryRow.topic == TOPIC, EntryRow.kind == CORRECTED, EntryRow.box == box)
    steps: Counter[int] = Counter()
    for each in corrections:
        first, last = each.number("first"), min(each.number("last"), each.seq)
        if first <= last:
            steps[first] += each.number("shift")
            steps[last + 1] -= each.number("shift")
    people: set[str] = set()
    topics: set[str] = set()
    shift = 0
    for first, end in pairwise(sorted(steps)):
        shift += steps[first]
        shifted = EntryRow.time + shift
        true_time = Case(None, [(shifted < 0, 0), (shifted > MAX_TIME, MAX_TIME)], shifted)
        wrong = (
            (EntryRow.box == box) & EntryRow.seq.between(first, end - 1) & (EntryRow.true_time != true_time)
        )
        moved = journal.subjects(wrong)
        people, topics = people | moved[0], topics | moved[1]
        db.run(EntryRow.update(true_time=true_time).where(wrong))
    return people, topics
