"""Keeps the derived tables equal to what the journal says.

A subject's rows are always worked out afresh from all of its entries. That is why the order in which
entries arrive cannot matter.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from appliance.domain import people
from appliance.domain.events import Event, in_order
from appliance.store.engine import blanking, merges
from appliance.store.engine.database import Database, Model
from appliance.store.engine.journal import EntryRow, Journal
from appliance.store.engine.schema import PersonTable, Schema, TopicTable

Row = tuple[type[Model], Mapping[str, Any]]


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
        for person in person_ids:
            stale |= self._refresh_person(person)
        for topic in stale:
            for table in self._of_topics:
                self._db.delete(table.model, **{table.key: topic})
            self._insert(self._topic_rows(topic))

    def rebuild(self) -> None:
        for model in self.models:
            self._db.run(model.delete())
        self._insert(self.expected())

    def expected(self) -> Iterator[Row]:
        """Every row that the tables should hold, from the journal alone."""
        person_ids, topics = self._journal.subjects()
        groups: dict[str, frozenset[str]] = {}
        for pair in merges.links(self._journal.events(EntryRow.kind == people.MERGED)):
            joined = frozenset(pair).union(*(groups.get(each, ()) for each in pair))
            groups |= dict.fromkeys(joined, joined)
        for ids in {groups.get(person) or frozenset({person}) for person in person_ids}:
            events = in_order(event for each in ids for event in self._journal.about_person(each))
            yield from self._person_rows(ids, events)
        for topic in topics:
            yield from self._topic_rows(topic)

    def _refresh_person(self, person: str) -> set[str]:
        """Gives the topics that an erasure took entries from."""
        ids, events = merges.gather(self._db, self._journal, person)
        for each in ids:
            for table in self._of_people:
                self._db.delete(table.model, **{table.key: each})
            if len(ids) > 1:
                self._db.delete(merges.Alias, id=each)
        self._insert(self._person_rows(ids, events))
        if not (erased := blanking.erased_ids(events)):
            return set()
        for model in self.personal:
            for each in erased:
                self._db.delete(model, person=each)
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
        for model, row in rows:
            self._db.insert(model, **row)


def person_from(ids: Collection[str], events: Sequence[Event]) -> people.Person | None:
    """An erasure names one record, so a refuge that tidies away its own leaves the next refuge's whole."""
    erased = blanking.erased_ids(events)
    left = [event for event in events if event.person not in erased] if erased else events
    added = {event.person for event in left if event.kind == people.ADDED}
    living = [each for each in ids if each in added]
    return people.fold(merges.kept_id(living, events), left) if living else None
