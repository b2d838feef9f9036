"""What a long job has still to work out once its entries are in. It is stored, so a kill loses none of it."""

from array import array
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import peewee

from appliance.store.engine import blanking, retiming, schema
from appliance.store.engine.database import Database, Model
from appliance.store.engine.forks.imported_ids import ImportedIds
from appliance.store.engine.journal import EntryRow, Journal
from appliance.store.engine.statements import Listed, Statement, among, slot
from appliance.store.engine.tables import Tables

# People and topics whose rows are out of date, and boxes whose clocks may have been corrected.
PERSON, TOPIC, CLOCK = "person", "topic", "clock"
# These have no names: all rows are out of date; erased operations may have entries left; someone was erased.
EVERYTHING, ERASURE, ERASED = "everything", "erasure", "erased"
# A table of personal rows, and the last of its rows that an erased operation left.
ROWS = "rows"
# Imported ids that have come, and those of erased people that are still to be masked.
IMPORTED, UNMASKED = "imported", "unmasked"
# What one transaction does.
_ENTRIES, _PEOPLE, _EVENTS, _TOPICS = 1000, 200, 4000, 20


class Stale(Model):
    what = peewee.TextField()
    name = peewee.TextField()

    class Meta:
        primary_key = peewee.CompositeKey("what", "name")


_OF = Stale.what == slot("what")
_NEXT = Statement(Stale.select(Stale.name).where(_OF).order_by(Stale.name).limit(slot("most")))
_DONE = Statement(Stale.delete().where(_OF, among(Stale.name, "names")))
_NAMES = peewee.Select([Listed("names")], [slot("what"), Listed.value]).where(peewee.SQL("true"))
_ADD = Statement(Stale.insert_from(_NAMES, [Stale.what, Stale.name]).on_conflict_ignore())


class Backlog:
    def __init__(self, db: Database, journal: Journal, tables: Tables, imported: ImportedIds) -> None:
        self._db, self._journal, self._tables, self._imported = db, journal, tables, imported

    def add(self, what: str, names: Iterable[str]) -> None:
        if listed := list(names):
            self._db.run(_ADD, what=what, names=listed)

    def empty_later(self, model: type[Model]) -> bool:
        """Leave the rows that a long, numbered table has now to be deleted in steps. False for any other."""
        key = model._meta.primary_key
        last = model._meta.auto_increment and self._db.value(model.select(peewee.fn.MAX(key)))
        if is_long := (last or 0) > _ENTRIES:
            self.add(ROWS, [f"{model._meta.table_name} {last}"])
        return is_long

    def work_off(self) -> bool:
        """True if the job has erased anyone."""
        if everything := self._next(EVERYTHING, 1):
            for what, subjects in zip((PERSON, TOPIC), map(list, self._tables.subjects()), strict=True):
                for start in range(0, len(subjects), 5 * _ENTRIES):
                    with self._db.transaction():
                        self.add(what, subjects[start : start + 5 * _ENTRIES])
            self._done(EVERYTHING, everything)
        while boxes := self._next(CLOCK, 1):
            for wrong, true_time in retiming.mistimed(self._journal, boxes[0]):
                self._sweep(wrong, partial(retiming.set_times, true_time=true_time))
            self._done(CLOCK, boxes)
        if sweeps := self._next(ERASURE, 1):
            self._sweep(
                blanking.of_operations(blanking.erased_operations(self._journal)), blanking.blank_operations
            )
            self._done(ERASURE, sweeps)
        while tables := self._next(ROWS, 1):
            self._empty(tables[0])
        while people := self._next(IMPORTED, _PEOPLE):
            with self._db.transaction():
                self.add(PERSON, self._imported.reconcile(people))
                self._done(IMPORTED, people)
        while people := self._next(PERSON, _PEOPLE):
            for batch in self._tables.light_batches(people, _EVENTS):
                ready = self._tables.work_out(batch)
                with self._db.transaction():
                    self._tables.refresh(batch, (), ready)
                    self._done(PERSON, batch)
        while people := self._next(UNMASKED, _TOPICS):
            with self._db.transaction():
                self._imported.mask(people)
                self._done(UNMASKED, people)
        while topics := self._next(TOPIC, _TOPICS):
            with self._db.transaction():
                self._tables.refresh((), topics)
                self._done(TOPIC, topics)
        if erased := self._next(ERASED, 1):
            with self._db.transaction():
                schema.purge_search_indexes(self._db)
                self._done(ERASED, erased)
        return bool(erased)

    def _sweep(
        self, which: Any, change: Callable[[Database, Journal, Any], tuple[set[str], set[str]]]
    ) -> None:
        """Finding the entries reads the whole journal, so that is done without the write lock."""
        found = self._db.stream(EntryRow.select(EntryRow.id).where(which))
        numbers = array("q", (number for (number,) in found))
        for start in range(0, len(numbers), _ENTRIES):
            with self._db.transaction():
                some = EntryRow.id.in_(numbers[start : start + _ENTRIES].tolist())
                people, topics = change(self._db, self._journal, some & which)
                self.add(PERSON, people)
                self.add(TOPIC, topics)

    def _empty(self, named: str) -> None:
        """The last row goes last, or SQLite would give its number to a new one."""
        table, _, last = named.partition(" ")
        with self._db.transaction():
            is_left = False
            for model in (each for each in self._tables.personal if each._meta.table_name == table):
                key = model._meta.get_primary_keys()[0]
                first = model.select(key).where(key <= int(last)).order_by(key).limit(_ENTRIES)
                self._db.run(model.delete().where(key.in_(first)))
                is_left = self._db.row(first.limit(1)) is not None
            if not is_left:
                self._done(ROWS, [named])

    def _next(self, what: str, most: int) -> list[str]:
        return self._db.column(_NEXT, what=what, most=most)

    def _done(self, what: str, names: list[str]) -> None:
        with self._db.transaction():
            self._db.run(_DONE, what=what, names=names)
