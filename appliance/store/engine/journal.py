"""The table of entries, from which all shared data is worked out."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import peewee
from peewee import fn

from appliance.domain.events import Event, in_order
from appliance.domain.presence import MOVED
from appliance.domain.sync import holdings
from appliance.domain.sync.holdings import Run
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
    person = peewee.TextField(null=True)
    topic = peewee.TextField(null=True)
    operation = peewee.TextField()
    seen = peewee.BlobField()
    body = peewee.BlobField()

    class Meta:
        table_name = "entry"
        indexes = ((("box", "seq"), True), (("person", "box", "seq"), False))


class Writer(Model):
    """Each box that has an entry here."""

    box = peewee.TextField(primary_key=True)
    # The runs of numbers below its last that are not held, as JSON. Counting would read every entry.
    gaps = peewee.TextField(default="[]")


def list_writers(db: Database) -> None:
    db.run("DROP TABLE IF EXISTS writer")
    schema.create(db, Writer)
    for box in db.column(_E.select(_E.box).distinct()):
        Journal(db).recount(box)


def index_by_writer(db: Database) -> None:
    db.run("DROP INDEX IF EXISTS entry_person")
    list_writers(db)


_E = EntryRow
_E.add_index(_E.topic, where=peewee.SQL("topic IS NOT NULL"))
# Most of a long stay is taps, and a tap needs none of the earlier ones.
NO_MOVE = peewee.SQL(f"kind != '{MOVED}'")
_E.add_index(_E.person, name="entry_person_no_move", where=NO_MOVE)

_ENTRY = [getattr(_E, name) for name in Entry._fields]
_EVENT = (_E.box, _E.seq, _E.true_time, _E.actor, _E.kind, _E.person, _E.seen, _E.body)
_LAST_OF_WRITER = _E.select(fn.MAX(_E.seq)).where(_E.box == slot("box"))
_WRITER = Statement(Writer.select(Writer.gaps, _LAST_OF_WRITER).where(Writer.box == slot("box")))
_LAST = Statement(_LAST_OF_WRITER)
_NUMBERED = Statement(_E.select(*_ENTRY).where(_E.box == slot("box"), among(_E.seq, "numbers")))
_ARRIVALS = Statement(_E.select(fn.MAX(_E.id)))
_NO_MOVES = Statement(_E.select(*_EVENT).where(_E.person == slot("key"), NO_MOVE))
_OF_KINDS = Statement(_E.select(*_EVENT).where(among(_E.person, "keys"), NO_MOVE, among(_E.kind, "kinds")))
_COUNT_EACH = Statement(_E.select(_E.person, fn.COUNT(1)).where(among(_E.person, "keys")).group_by(_E.person))
_HELD = Statement(_E.select(_E.seq).where(_E.box == slot("box"), among(_E.seq, "numbers")))
_ABOUT_ALL = Statement(_E.select(*_EVENT).where(among(_E.person, "keys")))
_COUNT_ABOUT = Statement(_E.select(fn.COUNT(1)).where(among(_E.person, "keys")))
_HAS = Statement(_E.select(_E.id).where(_E.box == slot("box"), _E.seq == slot("seq")))
_AT = Statement(_E.select(*_ENTRY).where(among(_E.id, "numbers")).order_by(_E.id))
_REWRITE = Statement(_E.update({each: slot(each.name) for each in _ENTRY}).where(_E.id == slot("number")))
_ABOUT = {
    name: Statement(_E.select(*_EVENT).where(getattr(_E, name) == slot("key")))
    for name in ("person", "topic")
}
_OTHERS = Statement(_E.select(_E.box, _E.seq).where(_E.topic == slot("key"), _E.box != slot("box")))
_LAST_BELOW = Statement(
    _E.select(_E.box, _E.seq)
    .where(_E.person == slot("key"), _E.box < slot("box"))
    .order_by(_E.box.desc(), _E.seq.desc())
    .limit(1)
)
# The empty text keeps SQLite from choosing the index of boxes.
_BY_ON_TOPIC = Statement(_E.select(*_EVENT).where(_E.topic == slot("key"), _E.box.concat("") == slot("box")))
_ABOVE_ALL = "\U0010ffff"


class Journal:
    def __init__(self, db: Database) -> None:
        self._db = db

    def last_seq(self, box: str) -> int:
        return self._db.value(_LAST, box=box) or 0

    def boxes(self) -> list[str]:
        return self._db.column(Writer.select().order_by(Writer.box))

    def runs(self, box: str) -> list[Run]:
        """The numbers that are held of one box."""
        gaps, last = self._db.row(_WRITER, box=box) or ("[]", 0)
        return holdings.without([(1, last)], list(map(tuple, json.loads(gaps)))) if last else []

    def recount(self, box: str) -> None:
        self._note(box, self.counted_runs(box))

    def counted_runs(self, box: str) -> list[Run]:
        """As `runs`, from the entries themselves."""
        count, last = self._db.rows(_E.select(fn.COUNT(1), fn.MAX(_E.seq)).where(_E.box == box))[0]
        if count == last:
            return [(1, last)]
        return holdings.with_numbers((), self._db.column(_E.select(_E.seq).where(_E.box == box)))

    def arrivals(self) -> int:
        """The row number of the last entry to arrive. A later one's is greater."""
        return self._db.value(_ARRIVALS) or 0

    def at(self, rows: Sequence[int]) -> list[Entry]:
        """By their row numbers, in order of arrival."""
        return list(map(Entry._make, self._db.rows(_AT, numbers=list(rows))))

    def numbered(self, box: str, numbers: Sequence[int]) -> list[Entry]:
        if not numbers or min(numbers) > self.last_seq(box):
            return []
        return list(map(Entry._make, self._db.rows(_NUMBERED, box=box, numbers=list(numbers))))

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
            before = self.runs(box)
            after = holdings.with_numbers(before, (each.seq for each in entries if each.box == box))
            if not before or _gaps(after) != _gaps(before):
                self._note(box, after)
        self._db.insert_tuples(EntryRow, (*Entry._fields, "true_time"), ((*e, e.time) for e in entries))

    def rewrite(self, which: Any, change: Callable[[Entry], Entry]) -> None:
        """Change entries where they lie. Only a fork calls for that."""
        boxes = set()
        for number in self._db.column(_E.select(_E.id).where(which).order_by(_E.id)):
            old = self.at([number])[0]
            if (new := change(old)) != old:
                self._db.run(_REWRITE, number=number, **new._asdict())
                boxes |= {old.box, new.box}
        for box in boxes:
            self.recount(box)

    def _note(self, box: str, runs: Sequence[Run]) -> None:
        self._db.delete(Writer, box=box)
        self._db.insert(Writer, box=box, gaps=json.dumps(_gaps(runs), separators=(",", ":")))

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
        return int(self._db.value(_COUNT_ABOUT, keys=list(people))) if people else 0

    def count_about_each(self, people: Sequence[str]) -> dict[str, int]:
        return dict(self._db.rows(_COUNT_EACH, keys=list(people)))

    def all_but_moves(self, person: str) -> list[Event]:
        return [_event(*row) for row in self._db.rows(_NO_MOVES, key=person)]

    def of_kinds(self, people: Iterable[str], kinds: Iterable[str]) -> list[Event]:
        """Some people's events of any kinds but moves, in no particular order."""
        return [_event(*row) for row in self._db.rows(_OF_KINDS, keys=list(people), kinds=list(kinds))]

    def on_topic_by(self, topic: str, box: str) -> list[Event]:
        return [_event(*row) for row in self._db.rows(_BY_ON_TOPIC, key=topic, box=box)]

    def about_topic(self, topic: str) -> list[Event]:
        return in_order(_event(*row) for row in self._db.rows(_ABOUT["topic"], key=topic))

    def seen(self, box: str, people: Iterable[str], topic: str | None) -> Mapping[str, int]:
        """The last entry of each other box on these subjects."""
        found = self._db.rows(_OTHERS, key=topic, box=box) if topic else []
        for person in people:
            below = _ABOVE_ALL
            # One query for each writer, however much it wrote.
            while last := self._db.row(_LAST_BELOW, key=person, box=below):
                below = last[0]
                found += [last] if below != box else []
        return dict(sorted(found))

    def subjects(self, *where: Any) -> tuple[set[str], set[str]]:
        """The people and the topics that these entries are about."""
        query = _E.select(_E.person, _E.topic).distinct()
        rows = self._db.rows(query.where(*where) if where else query)
        return {person for person, _ in rows if person}, {topic for _, topic in rows if topic}


def as_event(entry: Entry) -> Event:
    """With the time that its writer gave it."""
    box, seq, time, actor, kind, person, _, _, seen, body = entry
    return Event(box, seq, time, actor, kind, person, decode(seen), decode(body))


def _gaps(runs: Sequence[Run]) -> list[Run]:
    return list(holdings.gaps(runs))[:-1]


def _event(
    box: str, seq: int, time: int, actor: str, kind: str, person: str, seen: bytes, body: bytes
) -> Event:
    return Event(box, seq, time, actor, kind, person, decode(seen), decode(body))
