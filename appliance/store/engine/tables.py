"""Keeps the derived tables equal to what the journal says.

A subject's rows are always worked out afresh from all of its entries. That is why the order in which
entries arrive cannot matter.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, TypeVar

from appliance.domain import people
from appliance.domain.events import Event, in_order
from appliance.store.engine import blanking, merges
from appliance.store.engine.database import Database, Model
from appliance.store.engine.journal import EntryRow, Journal
from appliance.store.engine.schema import PersonTable, Schema, TopicTable
from appliance.store.engine.statements import deleting_all

Row = tuple[type[Model], Mapping[str, Any]]
T = TypeVar("T")

_BATCH = 500
_MOST_EVENTS = 20_000
# Entries that reach beyond their own record's rows.
_FAR = frozenset({people.MERGED, people.UNDONE, blanking.PERSON_ERASED})


class Tables:
    def __init__(self, db: Database, journal: Journal, schemas: Sequence[Schema]) -> None:
        self._db, self._journal = db, journal
        derived = [table for schema in schemas for table in schema.derived]
        self._of_people = [table for table in derived if isinstance(table, PersonTable)]
        self._of_topics = [table for table in derived if isinstance(table, TopicTable)]
        self.models: list[type[Model]] = [merges.Alias, *(table.model for table in derived)]
        self.personal = [model for schema in schemas for model in schema.personal]

    def refresh(self, person_ids: Iterable[str], topics: Iterable[str]) -> None:
        stale = set(topics)
        for batch in self._light_batches(sorted(person_ids), lambda person: [person]):
            for person in self._refresh_plain(batch):
                stale |= self._refresh_person(person)
        for topic in stale:
            for table in self._of_topics:
                if topic.startswith(table.prefix):
                    self._db.delete(table.model, **{table.key: topic})
        self._insert(row for topic in sorted(stale) for row in self._topic_rows(topic))

    def rebuild(self) -> None:
        for model in self.models:
            self._db.run(model.delete())
        self._insert(self.expected())

    def expected(self) -> Iterator[Row]:
        """Every row that the tables should hold, from the journal alone."""
        person_ids, topics = self._journal.subjects()
        joins = merges.standing(self._journal.events(EntryRow.kind.in_((people.MERGED, people.UNDONE))))
        joined = sorted({each for pair in merges.links(joins) for each in pair})
        for some in _batches(joined):
            joins += self._journal.events(EntryRow.kind == people.ADDED, EntryRow.person.in_(some))
        for batch in self._light_batches(
            sorted(merges.groups(person_ids, merges.links(joins)), key=min), list
        ):
            found = self._journal.about_people([each for ids in batch for each in ids])
            for ids in batch:
                events = in_order(event for each in ids for event in merges.standing(found[each]))
                yield from self._person_rows(ids, events)
        for topic in topics:
            yield from self._topic_rows(topic)

    def _light_batches(self, people: Sequence[T], ids_of: Callable[[T], list[str]]) -> Iterator[list[T]]:
        """Batches whose events fit in memory together, though each person may have months of them."""
        for batch in _batches(people):
            ids = [each for person in batch for each in ids_of(person)]
            parts = -(-self._journal.count_about(ids) // _MOST_EVENTS) if len(batch) > 1 else 1
            yield from _batches(batch, -(-len(batch) // max(1, parts)))

    def _refresh_plain(self, ids: list[str]) -> list[str]:
        """Nearly everyone is one record, and can be done in bulk. Gives the rest."""
        joined = merges.aliased(self._db, ids)
        found = self._journal.about_people([each for each in ids if each not in joined])
        plain = {each: events for each, events in found.items() if not any(e.kind in _FAR for e in events)}
        folded = [person for each in plain if (person := people.fold(each, in_order(plain[each])))]
        for table in self._of_people if plain else ():
            self._db.run(deleting_all(table.model, table.key), keys=list(plain))
            # A server indexes the first rows while the rest are being made.
            rows = ({table.key: person.id, **row} for person in folded for row in table.rows(person))
            self._db.insert_many(table.model, rows)
        return [each for each in ids if each not in plain]

    def _refresh_person(self, person: str) -> set[str]:
        """Gives the topics that an erasure took entries from."""
        groups = merges.gather_around(self._db, self._journal, person)
        every_id = [each for ids, _ in groups for each in ids]
        for model, key in [(merges.Alias, "id"), *((table.model, table.key) for table in self._of_people)]:
            self._db.run(deleting_all(model, key), keys=every_id)
        self._insert(row for ids, events in groups for row in self._person_rows(ids, events))
        if not (erased := blanking.erased_ids(event for _, events in groups for event in events)):
            return set()
        for model in self.personal:
            self._db.run(deleting_all(model, "person"), keys=list(erased))
        return blanking.blank(self._db, self._journal, blanking.of_people(erased))[1]

    def _person_rows(self, ids: Collection[str], events: Sequence[Event]) -> Iterator[Row]:
        person = person_from(ids, events)
        kept = person.id if person else min(ids)
        if len(ids) > 1:
            yield from ((merges.Alias, {"id": each, "person": kept}) for each in ids)
        if person:
            for table in self._of_people:
                yield from ((table.model, {table.key: kept, **row}) for row in table.rows(person))

    def _topic_rows(self, topic: str) -> Iterator[Row]:
        tables = [table for table in self._of_topics if topic.startswith(table.prefix)]
        if tables and (events := self._journal.about_topic(topic)):
            for table in tables:
                rows = table.rows(topic.removeprefix(table.prefix), events)
                yield from ((table.model, {table.key: topic, **row}) for row in rows)

    def _insert(self, rows: Iterable[Row]) -> None:
        for batch in _batches(rows, 10 * _BATCH):
            by_model = defaultdict(list)
            for model, row in batch:
                by_model[model].append(row)
            for model, alike in by_model.items():
                self._db.insert_many(model, alike)


def _batches(items: Iterable[T], size: int = _BATCH) -> Iterator[list[T]]:
    remaining = iter(items)
    return iter(lambda: list(islice(remaining, size)), [])


def person_from(ids: Collection[str], events: Sequence[Event]) -> people.Person | None:
    """The person that these records add up to, without any that were erased.

    An erasure names one record, so a refuge that erases its own leaves the next refuge's whole.
    """
    erased = blanking.erased_ids(events)
    left = [event for event in events if event.person not in erased] if erased else events
    added = {event.person for event in left if event.kind == people.ADDED}
    living = [each for each in ids if each in added]
    return people.fold(merges.kept_id(living, events), left) if living else None
