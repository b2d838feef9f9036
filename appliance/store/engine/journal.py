"""The table of entries, from which all shared data is worked out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import peewee
from peewee import fn

from appliance.domain.events import Event, in_order
from appliance.domain.sync.holdings import Run, joined
from appliance.formats.entries import Entry, decode
from appliance.store.engine import schema
from appliance.store.engine.database import Database, Model
from appliance.store.engine.statements import Statement, among, slot


class EntryRow(Model):
    # The order of arrival at this box, which means nothing elsewhere.
    id = peewee.BigAutoField()
    box = peewee.TextField()
    seq = peewee.BigIntegerField()
    time = peewee.BigIntegerField()
    # `time`, after any correction of the writer's clock.
    true_time = peewee.BigIntegerField()
    actor = peewee.TextField()
    kind = peewee.TextField()
    person = peewee.TextField(null=True, index=True)
    topic = peewee.TextField(null=True)
    operation = peewee.TextField()
    seen = peewee.BlobField()
    body = peewee.BlobField()

    class Meta:
        table_name = "entry"
        indexes = ((("box", "seq"), True),)


class Writer(Model):
    """Each box that has an entry here."""

    box = peewee.TextField(primary_key=True)


def list_writers(db: Database) -> None:
    schema.create(db, Writer)
    db.run(Writer.insert_from(EntryRow.select(EntryRow.box).distinct(), [Writer.box]))


_E = EntryRow
_E.add_index(_E.topic, where=peewee.SQL("topic IS NOT NULL"))

_ENTRY = [getattr(_E, name) for name in Entry._fields]
_EVENT = (_E.box, _E.seq, _E.true_time, _E.actor, _E.kind, _E.person, _E.seen, _E.body)
_LAST = Statement(_E.select(fn.MAX(_E.seq)).where(_E.box == slot("box")))
_WRITER = Statement(Writer.select().where(Writer.box == slot("box")))
_HELD = Statement(_E.select(_E.seq).where(_E.box == slot("box"), among(_E.seq, "numbers")))
_ABOUT_ALL = Statement(_E.select(*_EVENT).where(among(_E.person, "keys")))
_COUNT_ABOUT = Statement(_E.select(fn.COUNT(1)).where(among(_E.person, "keys")))
_HAS = Statement(_E.select(_E.id).where(_E.box == slot("box"), _E.seq == slot("seq")))
_ABOUT = {
    name: Statement(_E.select(*_EVENT).where(getattr(_E, name) == slot("key")))
    for name in ("person", "topic")
}
_OTHERS = {
    name: Statement(_E.select(_E.box, _E.seq).where(getattr(_E, name) == slot("key"), _E.box != slot("box")))
    for name in ("person", "topic")
}


class Journal:
    def __init__(self, db: Database) -> None:
        self._db = db

    def last_seq(self, box: str) -> int:
        return self._db.value(_LAST, box=box) or 0

    def boxes(self) -> list[str]:
        return self._db.column(Writer.select().order_by(Writer.box))

    def runs(self, box: str) -> list[Run]:
        """The numbers that are held of one box."""
        count, last = self._db.rows(_E.select(fn.COUNT(1), fn.MAX(_E.seq)).where(_E.box == box))[0]
        if count == last:
            return [(1, last)]
        return joined((seq, seq) for seq in self._db.column(_E.select(_E.seq).where(_E.box == box)))

    def has(self, entry: Entry) -> bool:
        return self._db.row(_HAS, box=entry.box, seq=entry.seq) is not None

    def lacking(self, entries: Iterable[Entry]) -> list[Entry]:
        """The entries that are not held, each once, in the order given."""
        unique: dict[tuple[str, int], Entry] = {}
        numbers = defaultdict(list)
        for entry in entries:
            unique.setdefault((entry.box, entry.seq), entry)
            numbers[entry.box].append(entry.seq)
        for box, offered in numbers.items():
            for seq in self._db.column(_HELD, box=box, numbers=offered):
                del unique[box, seq]
        return list(unique.values())

    def add(self, entry: Entry) -> None:
        self.add_all([entry])

    def add_all(self, entries: Sequence[Entry]) -> None:
        for box in {entry.box for entry in entries}:
            if not self._db.row(_WRITER, box=box):
                self._db.insert(Writer, box=box)
        self._db.insert_many(EntryRow, ({"true_time": entry.time, **entry._asdict()} for entry in entries))

    def entries(self, *where: Any) -> Iterator[Entry]:
        """Entries as they travel, in order of arrival. `where` takes conditions on `EntryRow`."""
        query = _E.select(*_ENTRY).order_by(_E.id)
        return map(Entry._make, self._db.stream(query.where(*where) if where else query))

    def events(self, *where: Any) -> list[Event]:
        """In no particular order."""
        return [_event(*row) for row in self._db.rows(_E.select(*_EVENT).where(*where))]

    def about_person(self, person: str) -> list[Event]:
        """In no particular order, since those of merged records are still to be added."""
        return [_event(*row) for row in self._db.rows(_ABOUT["person"], key=person)]

    def about_people(self, people: Sequence[str]) -> dict[str, list[Event]]:
        found: dict[str, list[Event]] = {person: [] for person in people}
        for row in self._db.rows(_ABOUT_ALL, keys=list(people)):
            found[row[5]].append(_event(*row))
        return found

    def count_about(self, people: Sequence[str]) -> int:
        return int(self._db.value(_COUNT_ABOUT, keys=list(people)))

    def about_topic(self, topic: str) -> list[Event]:
        return in_order(_event(*row) for row in self._db.rows(_ABOUT["topic"], key=topic))

    def seen(self, box: str, people: Iterable[str], topic: str | None) -> Mapping[str, int]:
        """The last entry of each other box on these subjects."""
        subjects = [("person", person) for person in people] + ([("topic", topic)] if topic else [])
        found = [row for name, key in subjects for row in self._db.rows(_OTHERS[name], key=key, box=box)]
        return dict(sorted(found))

    def subjects(self, *where: Any) -> tuple[set[str], set[str]]:
        """The people and the topics that these entries are about."""
        query = _E.select(_E.person, _E.topic).distinct()
        rows = self._db.rows(query.where(*where) if where else query)
        return {person for person, _ in rows if person}, {topic for _, topic in rows if topic}


def _event(
    box: str, seq: int, time: int, actor: str, kind: str, person: str, seen: bytes, body: bytes
) -> Event:
    return Event(box, seq, time, actor, kind, person, decode(seen), decode(body))
