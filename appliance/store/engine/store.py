"""One box's data folder, and the only way in which shared data changes."""

import json
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, Self, TypeVar

import peewee

from appliance.domain import ids
from appliance.domain.events import Change
from appliance.domain.problems import Unavailable
from appliance.formats import entries
from appliance.formats.entries import Entry
from appliance.runtime import doorbell
from appliance.runtime.clock import Clock, MachineClock
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import Settings, box, database, features
from appliance.runtime.stamps import Stamp
from appliance.store.engine import arrears, blanking, high_water, merges, retiming, schema
from appliance.store.engine.arrears import Owed
from appliance.store.engine.database import Database, Model
from appliance.store.engine.journal import EntryRow, Journal, Writer, list_writers
from appliance.store.engine.statements import Statement, slot
from appliance.store.engine.tables import Tables
from appliance.store.engine.timekeeping import KeptClock

FILE = "refuge.db"
# The fact that lists the box ids which this store had before.
FORMER = "former_boxes"
# The fact that lists, for each id under which the store went back in time, the last entry known of it.
WENT_BACK = "went_back"
# The fact that names a drill whose copy was made before an erasure.
DRILL_IS_STALE = "drill.stale"
_BATCH = 5000
BACKUP_SERVICE = "backup"
ERASURES = (blanking.PERSON_ERASED, blanking.OPERATION_ERASED)


T = TypeVar("T")
R = TypeVar("R")

# For a feature that loads again after a time without it. Its derived tables are already rebuilt.
CATCHING_UP: Hook[Callable[["Store", Owed], None]] = Hook(Part.RECORDS)


class Fact(Model):
    """Small local values, as JSON."""

    name = peewee.TextField(primary_key=True)
    value = peewee.TextField()


CORE = schema.Schema("journal", local=[EntryRow, Writer, merges.Alias, Fact], migrations=[list_writers])
_FACT = Statement(Fact.select(Fact.value).where(Fact.name == slot("name")))


def open_database(folder: Path, url: str) -> Database:
    if not url:
        return Database(folder / FILE)
    from appliance.store.engine.postgresql import Postgresql

    return Postgresql(url)


@dataclass(eq=False, repr=False)
class _Reach:
    """What some new entries touch. It stays small, however many they are."""

    people: set[str] = field(default_factory=set)
    topics: set[str] = field(default_factory=set)
    boxes: set[str] = field(default_factory=set)
    kinds: set[str] = field(default_factory=set)
    operations: set[str] = field(default_factory=set)

    def add(self, new: Iterable[Entry]) -> Self:
        for entry in new:
            self.people.update(filter(None, [entry.person]))
            self.topics.update(filter(None, [entry.topic]))
            self.boxes.add(entry.box)
            self.kinds.add(entry.kind)
            self.operations.add(entry.operation)
        return self


class Store:
    """Safe to share between threads, and to open in several processes at once."""

    # On a drill's stage, that drill's id. On the real store, the stage that this process has open.
    drill = ""
    stage: "Store | None" = None
    _tables: Tables | None = None

    def __init__(self, folder: Path, clock: Clock | None = None, lazily: bool = False) -> None:
        """A `MachineClock`, which is the default, is only consulted. Any other clock is taken at its word.

        `lazily` puts off loading the schemas until the first write, if the tables are known to be current.
        """
        folder.mkdir(0o770, parents=True, exist_ok=True)
        self.real, self.folder = self, folder
        self.clock = clock or MachineClock()
        self.settings = Settings(folder)
        self.db = open_database(folder, self.settings[database.URL])
        self.journal = Journal(self.db)
        self.before_closing: list[Callable[[], None]] = []
        self.has_erased = False
        try:
            if not (lazily and self._stamp().stands()):
                self.load_tables()
            self.box = self._identify()
            if isinstance(self.clock, MachineClock):
                self.clock = kept = KeptClock(self, self.clock)
                kept.start()
            self.catch_up()
        except BaseException:
            self.db.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        while self.before_closing:
            self.before_closing.pop()()
        if self.stage:
            self.stage.close()
        self.db.close()

    @property
    def tables(self) -> Tables:
        return self._tables or self.load_tables()

    def load_tables(self) -> Tables:
        """Load every subject's schemas, and bring the database up to date with them."""
        schemas = schema.declared()
        tables = Tables(self.db, self.journal, schemas)
        # Looking first lets a full disk, or a long import elsewhere, still leave the store readable.
        if schema.outdated(self.db, [CORE, *schemas]):
            with self.transaction():
                if schema.migrate(self.db, [CORE, *schemas]):
                    tables.rebuild()
        self._stamp().mark(passed=not schema.lacking())
        self._tables = tables
        return tables

    def offered(self, hook: Hook[T]) -> tuple[T, ...]:
        """What is offered to a hook on this box, where some features may be off."""
        return hook.offered(self.settings[features.OFF])

    def results(self, hook: Hook[T], call: Callable[[T], R]) -> list[R]:
        """As `Hook.results`, for work that must go on when a feature's share of it fails."""
        return hook.results(self.settings[features.OFF], call)

    @property
    def refuge(self) -> str:
        return self.settings[box.CODE]

    @property
    def is_hq(self) -> bool:
        return self.settings[box.ROLE] == "hq"

    @property
    def operation(self) -> str:
        """The disaster or drill that new entries belong to, and are erased with."""
        return str(self.fact("operation"))

    def now(self) -> int:
        return max(0, int(self.clock.now()))

    def local(self, time: float | None = None) -> datetime:
        return datetime.fromtimestamp(self.now() if time is None else time, self.settings[box.ZONE])

    def today(self) -> date:
        return self.local().date()

    def transaction(self) -> AbstractContextManager[None]:
        return self.db.transaction()

    def fact(self, name: str) -> Any:
        return json.loads(text) if (text := self.db.value(_FACT, name=name)) else None

    def set_fact(self, name: str, value: object) -> None:
        with self.transaction():
            self.db.delete(Fact, name=name)
            self.db.insert(Fact, name=name, value=json.dumps(value))

    def next_id(self) -> str:
        """The id of a record that the very next entry of this transaction begins."""
        return ids.record_id(self.box, self.journal.last_seq(self.box) + 1)

    def record(self, actor: str, *changes: Change, operation: str | None = None) -> list[Entry]:
        """Write entries and the tables that follow from them. Those of operation "" outlast every one."""
        with self.transaction():
            now, written = self.now(), []
            subjects = {(change.person, change.topic) for change in changes}
            envelopes = {each: self._envelope(*each, operation) for each in subjects}
            for seq, change in enumerate(changes, self.journal.last_seq(self.box) + 1):
                envelope, body = envelopes[change.person, change.topic], entries.encode(change.body)
                written.append(Entry(self.box, seq, now, actor, change.kind, *envelope, body))
            self.journal.add_all(written)
            far_reaching = any(change.topic in (blanking.TOPIC, retiming.TOPIC) for change in changes)
            self._settle(_Reach().add(written), thoroughly=far_reaching)
            if written and not self.drill:
                self.db.after_commit(partial(high_water.note, self.folder, self.box, written[-1].seq))
        return written

    def receive(self, arriving: Iterable[Entry]) -> int:
        """Take in entries from elsewhere, in any order, all or none. Gives how many were new."""
        remaining, reach, count = iter(arriving), _Reach(), 0
        with self.transaction():
            # Each person is worked out once, at the end, however many batches have entries about them.
            while batch := list(islice(remaining, _BATCH)):
                for entry in batch:
                    entries.verify(entry)
                self.journal.add_all(new := self.journal.lacking(batch))
                reach, count = reach.add(new), count + len(new)
            self._settle(reach, thoroughly=True)
        return count

    def owe(self, more: Owed) -> None:
        """Note, for each feature that did not load, what this transaction could not do to its tables."""
        if lacking := schema.lacking():
            before = arrears.read(self.fact(arrears.FACT))
            if (after := before | {each: before.get(each, Owed()).plus(more) for each in lacking}) != before:
                self.set_fact(arrears.FACT, after)

    def catch_up(self) -> None:
        """Make good what is owed to the features that load again. A full disk leaves it for next time."""
        if not (owed := self.fact(arrears.FACT)) or set(owed) <= set(schema.lacking()):
            return
        with suppress(Unavailable), self.db.in_bulk(), self.transaction():
            left = arrears.read(self.fact(arrears.FACT))
            back = {each: left.pop(each) for each in sorted(left) if each not in schema.lacking()}
            self.set_fact(arrears.FACT, left)
            self.tables.rebuild()
            for feature, each in back.items():
                arrears.erase(self.db, feature, each)
                for finish in CATCHING_UP.offered_by(feature):
                    finish(self, each)
            if any(each.erasure for each in back.values()):
                # It names nobody, but any new erasure replaces the backups, which still hold those rows.
                self.record("(box)", Change(blanking.PERSON_ERASED, {}, self.next_id()), operation="")

    def _envelope(
        self, person: str | None, topic: str | None, operation: str | None
    ) -> tuple[str | None, str | None, str, bytes]:
        seen = self.journal.seen(self.box, merges.ids_of(self.db, person) if person else [], topic)
        if operation is None and seen and self.is_hq:
            # What headquarters adds to a refuge's record must go when that refuge erases its operation.
            about = EntryRow.person == person if person else EntryRow.topic == topic
            living = EntryRow.select(EntryRow.operation).where(about, EntryRow.kind != blanking.BLANK)
            operation = self.db.value(living.order_by(EntryRow.id).limit(1))
        return person, topic, self.operation if operation is None else operation, entries.encode(seen)

    def _settle(self, new: _Reach, thoroughly: bool) -> None:
        """`thoroughly` also looks for entries that an erasure or a clock correction reaches."""
        touched = [(new.people, new.topics)]
        if thoroughly:
            touched += [retiming.retime(self.db, self.journal, each) for each in new.boxes]
            erased = blanking.erased_operations(self.journal)
            # This reads the whole journal, so it waits for a reason.
            if blanking.OPERATION_ERASED in new.kinds or new.operations & erased:
                touched.append(blanking.blank(self.db, self.journal, blanking.of_operations(erased)))
            if self.operation in erased:
                self._begin_operation()
        people, topics = zip(*touched, strict=True)
        self.tables.refresh(set().union(*people), set().union(*topics))
        if erasing := not new.kinds.isdisjoint(ERASURES):
            self.db.after_commit(self._after_erasure)
            if not self.drill and (drill := self.fact("drill")):
                self.set_fact(DRILL_IS_STALE, drill["id"])
        self.owe(Owed(erasure=erasing))

    def _after_erasure(self) -> None:
        """Backups still hold whoever was erased, until they are replaced."""
        self.has_erased = True
        doorbell.ring(self.folder, BACKUP_SERVICE)

    def _begin_operation(self) -> None:
        for model in self.tables.personal:
            self.db.run(model.delete())
        self.db.after_commit(self.db.scrub)
        self.owe(Owed(erasure=True, whole_operation=True))
        self.set_fact("operation", ids.random_code(8))

    def _stamp(self) -> Stamp:
        return Stamp(self.folder, "tables", schema.stored_versions(self.db))

    def _identify(self) -> str:
        """A store that is a copy, or has gone back in time, gets a new box id. So no number is used twice."""
        place, box_id = self.db.place(), self.fact("box")
        if box_id:
            self.doubt(box_id, high_water.read(self.folder, box_id))
        if self.fact("place") != place:
            with self.transaction():
                if self.fact("place") != place:
                    self.set_fact("place", place)
                    self._take_new_id()
        return str(self.fact("box"))

    def doubt(self, box_id: str, known: int) -> bool:
        """Take a new id if this one is known to have written more than the store holds. True if so.

        It is only for when the store is opened. Whoever has it open already goes on under the old id.
        """
        if known <= self.journal.last_seq(box_id):
            return False
        with self.transaction():
            if self.fact("box") == box_id:
                self.set_fact(WENT_BACK, (self.fact(WENT_BACK) or {}) | {box_id: known})
                self._take_new_id()
        return True

    def _take_new_id(self) -> None:
        self.set_fact(FORMER, list(filter(None, [*(self.fact(FORMER) or ()), self.fact("box")])) or None)
        self.set_fact("box", ids.new_box_id())
        # The original may have erased its operation since, and the news may yet come here.
        self.set_fact("operation", ids.random_code(8))
