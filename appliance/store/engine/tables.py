"""Keeps the derived tables equal to what the journal says.

A subject's rows are always worked out afresh from all of its entries. That is why the order in which
entries arrive cannot matter.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice, pairwise
from typing import Any, NamedTuple, TypeVar

from appliance.domain import people
from appliance.domain.events import Event, in_order
from appliance.formats.entries import Entry
from appliance.store.engine import blanking, merges, retiming
from appliance.store.engine.database import Database, Model
from appliance.store.engine.journal import EntryRow, Journal, as_event
from appliance.store.engine.schema import PersonTable, Schema, TopicTable
from appliance.store.engine.statements import deleting_all
from appliance.store.engine.veil import PERSON, TOPIC
from appliance.store.engine.veiled_rows import VeiledRows

Row = tuple[type[Model], Mapping[str, Any]]
# How many entries went into a person, and their rows in each `PersonTable`.
Worked = tuple[int, list[list[dict[str, Any]]]]
T = TypeVar("T")

_BATCH = 500
_MOST_EVENTS = 20_000
# Entries that reach beyond their own record's rows.
_FAR = frozenset({people.MERGED, people.UNDONE, blanking.PERSON_ERASED})


class Ready(NamedTuple):
    """Rows worked out before the write lock was taken. They are used where nothing has changed since."""

    # The last entry that had arrived then.
    since: int
    people: Mapping[str, Worked]


class Tables:
    def __init__(self, db: Database, journal: Journal, schemas: Sequence[Schema]) -> None:
        self._db, self._journal = db, journal
        derived = [table for schema in schemas for table in schema.derived]
        self._of_people = [table for table in derived if isinstance(table, PersonTable)]
        self._of_topics = [table for table in derived if isinstance(table, TopicTable)]
        self.models: list[type[Model]] = [merges.Alias, *(table.model for table in derived)]
        self.personal = [model for schema in schemas for model in schema.personal]
        self.veiled_rows = VeiledRows(db, derived)

    def refresh(self, person_ids: Iterable[str], topics: Iterable[str], ready: Ready | None = None) -> None:
        stale, ids = set(topics), sorted(person_ids)
        for batch in self.light_batches(self._use(ready, ids) if ready else ids):
            for person in self._refresh_plain(batch):
                stale |= self._refresh_person(person)
        self.veiled_rows.before_rewriting(TOPIC, stale)
        for topic in stale:
            for table in self._of_topics:
                if topic.startswith(table.prefix):
                    self._db.delete(table.model, **{table.key: topic})
        self._insert(row for topic in sorted(stale) for row in self._topic_rows(topic))

    def work_out(self, people: Sequence[str]) -> Ready:
        """The slow part of `refresh`, for a caller to do first."""
        since = self._journal.arrivals()
        return Ready(since, worked_out(self._of_people, self._journal.about_people(people)))

    def foresee(self, arriving: Iterable[Entry]) -> Ready:
        """As `work_out`, for the people whom these entries will add."""
        return Ready(self._journal.arrivals(), newcomers(self._of_people, arriving))

    def add_newcomers(self, written: Iterable[Entry]) -> set[str]:
        """As `refresh`, for people who have no other entries and no rows. Gives those whom it could do."""
        self._write(made := newcomers(self._of_people, written), are_new=True)
        return set(made)

    def follow_move(self, move: Event) -> bool:
        """Bring a person's rows up to date with a move just written here, without reading their earlier ones.

        It settles where they are, since it follows them all. False if they must be worked out in full.
        """
        if self._db.veil and self._db.veil.is_down():
            return False
        ids = merges.ids_of(self._db, move.person or "")
        others = [event for each in ids for event in self._journal.all_but_moves(each)]
        events = in_order(merges.standing(others))
        # Without the moves between them, events whose writers did not know of each other might swap places.
        is_ordered = all(later.follows(earlier) for earlier, later in pairwise(events))
        if not (events and events[0].kind == people.ADDED and is_ordered) or blanking.erased_ids(events):
            return False
        if (person := person_from(ids, [*events, move])) is None or not person.moves:
            return False
        if not all(table.follow_move(self._db, person) for table in self._of_people if table.follow_move):
            return False
        for table in self._of_people:
            if not table.follow_move:
                self._db.delete(table.model, **{table.key: person.id})
                self._db.insert_many(
                    table.model, ({table.key: person.id, **row} for row in table.rows(person))
                )
        return True

    def subjects(self) -> tuple[set[str], set[str]]:
        """Everyone and every topic that has entries, or has rows."""

        def keys(tables: Sequence[PersonTable | TopicTable]) -> set[str]:
            queries = (each.model.select(getattr(each.model, each.key)).distinct() for each in tables)
            return {key for query in queries for key in self._db.column(query)}

        ids, topics = self._journal.subjects()
        aliased = self._db.column(merges.Alias.select(merges.Alias.id))
        return {*ids, *aliased, *keys(self._of_people)}, topics | keys(self._of_topics)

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

    def light_batches(self, people: Sequence[str], most: int = _MOST_EVENTS) -> Iterator[list[str]]:
        """Batches of about `most` events, though each person may have months of them."""
        return self._light_batches(people, lambda person: [person], most)

    def _light_batches(
        self, people: Sequence[T], ids_of: Callable[[T], list[str]], most: int = _MOST_EVENTS
    ) -> Iterator[list[T]]:
        for batch in _batches(people):
            ids = [each for person in batch for each in ids_of(person)]
            parts = -(-self._journal.count_about(ids) // most) if len(batch) > 1 else 1
            yield from _batches(batch, -(-len(batch) // max(1, parts)))

    def _refresh_plain(self, ids: list[str]) -> list[str]:
        """Nearly everyone is one record, and can be done in bulk. Gives the rest."""
        joined = merges.aliased(self._db, ids)
        found = self._journal.about_people([each for each in ids if each not in joined])
        self._write(plain := worked_out(self._of_people, found))
        return [each for each in ids if each not in plain]

    def _use(self, ready: Ready, ids: list[str]) -> list[str]:
        """Gives those who must be worked out again."""
        far_reaching = EntryRow.topic.in_((blanking.TOPIC, retiming.TOPIC)) & (EntryRow.id > ready.since)
        if not ready.people or self._db.row(EntryRow.select(EntryRow.id).where(far_reaching).limit(1)):
            return ids
        counts, joined = self._journal.count_about_each(ids), merges.aliased(self._db, ids)
        made = ((each, ready.people[each]) for each in ids if each in ready.people and each not in joined)
        self._write(good := {each: rows for each, rows in made if rows[0] == counts.get(each, 0)})
        return [each for each in ids if each not in good]

    def _write(self, made: Mapping[str, Worked], are_new: bool = False) -> None:
        self.veiled_rows.before_rewriting(PERSON, made)
        for at, table in enumerate(self._of_people if made else ()):
            if not are_new:
                self._db.run(deleting_all(table.model, table.key), keys=list(made))
            self._db.insert_many(table.model, (row for _, rows in made.values() for row in rows[at]))

    def _refresh_person(self, person: str) -> set[str]:
        """Gives the topics that an erasure took entries from."""
        groups = merges.gather_around(self._db, self._journal, person)
        every_id = [each for ids, _ in groups for each in ids]
        self.veiled_rows.before_rewriting(PERSON, every_id)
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


def worked_out(tables: Sequence[PersonTable], found: Mapping[str, list[Event]]) -> dict[str, Worked]:
    """As in `Ready`, for those of these people whose events are about them alone. It needs no database."""
    made = {}
    for each, events in found.items():
        if not any(event.kind in _FAR for event in events):
            person = people.fold(each, in_order(events))
            rows = [[{t.key: each, **row} for row in t.rows(person)] if person else [] for t in tables]
            made[each] = len(events), rows
    return made


def newcomers(tables: Sequence[PersonTable], arriving: Iterable[Entry]) -> dict[str, Worked]:
    found: dict[str, list[Entry]] = defaultdict(list)
    for entry in arriving:
        found[entry.person or ""].append(entry)
    added = (each for each in found if each and any(entry.kind == people.ADDED for entry in found[each]))
    return worked_out(tables, {each: list(map(as_event, found[each])) for each in added})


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
