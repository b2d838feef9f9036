"""Whose rows some new entries put out of date."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

from appliance.formats.entries import Entry
from appliance.store.engine import blanking, retiming
from appliance.store.engine.database import Database
from appliance.store.engine.journal import EntryRow, Journal


@dataclass(eq=False, repr=False)
class Reach:
    """What some new entries touch. It stays small, however many they are."""

    # The last entry that was here before them.
    since: int = 0
    is_from_elsewhere: bool = False
    people: set[str] = field(default_factory=set)
    erased: set[str] = field(default_factory=set)
    topics: set[str] = field(default_factory=set)
    boxes: set[str] = field(default_factory=set)
    kinds: set[str] = field(default_factory=set)
    operations: set[str] = field(default_factory=set)

    def add(self, new: Iterable[Entry]) -> Self:
        for entry in new:
            self.people.update(filter(None, [entry.person]))
            self.topics.update(filter(None, [entry.topic]))
            if entry.kind == blanking.PERSON_ERASED and entry.person:
                self.erased.add(entry.person)
            self.boxes.add(entry.box)
            self.kinds.add(entry.kind)
            self.operations.add(entry.operation)
        return self

    def erases(self, erased: set[str]) -> bool:
        """Whether entries of these erased operations may now have content."""
        return blanking.OPERATION_ERASED in self.kinds or not self.operations.isdisjoint(erased)

    def apply_back(self, db: Database, journal: Journal, erased: set[str]) -> tuple[set[str], set[str]]:
        """Retime and blank what needs it. Gives the people and topics of those entries."""
        # Only a new correction or erasure is a reason to look at the whole journal.
        timed = EntryRow.id > (0 if retiming.CORRECTED in self.kinds else self.since)
        blanked = EntryRow.id > (0 if blanking.OPERATION_ERASED in self.kinds else self.since)
        touched = [
            retiming.set_times(db, journal, wrong & timed, true_time)
            for box in self.boxes
            for wrong, true_time in retiming.mistimed(journal, box)
        ]
        if self.erases(erased):
            touched.append(blanking.blank_operations(db, journal, blanking.of_operations(erased) & blanked))
        return set().union(*(each[0] for each in touched)), set().union(*(each[1] for each in touched))
