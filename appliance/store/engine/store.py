"""One box's data folder, and the only way in which shared data changes."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from datetime import date, datetime
from functools import partial, reduce
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import peewee

from appliance.domain import ids, presence
from appliance.domain.events import Change
from appliance.domain.people import ADDED
from appliance.domain.problems import Unavailable
from appliance.formats import entries
from appliance.formats.entries import Entry
from appliance.runtime import doorbell
from appliance.runtime.clock import Clock, MachineClock
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import Settings, box, database, features
from appliance.runtime.stamps import Stamp
from appliance.store.engine import arrears, blanking, forks, high_water, masks, merges, retiming, schema
from appliance.store.engine.arrears import Owed
from appliance.store.engine.database import Database, Model
from appliance.store.engine.forks.identity import Identity
from appliance.store.engine.forks.imported_ids import IDS_LEFT, ImportedIds
from appliance.store.engine.histories import Branch
from appliance.store.engine.jobs import Job, Jobs, arriving, backlog
from appliance.store.engine.jobs.arriving import Arriving
from appliance.store.engine.journal import (
    EntryRow,
    Journal,
    Writer,
    as_event,
    index_by_writer,
    list_writers,
)
from appliance.store.engine.reach import Reach
from appliance.store.engine.statements import Statement, slot
from appliance.store.engine.tables import Ready, Tables
from appliance.store.engine.timekeeping import KeptClock
from appliance.store.engine.veil import Veil
from appliance.store.engine.veiled_rows import VeiledRows

FILE = "refuge.db"
# The fact that names a drill whose copy was made before an erasure.
DRILL_IS_STALE = "drill.stale"
BACKUP_SERVICE = "backup"
ERASURES = (blanking.PERSON_ERASED, blanking.OPERATION_ERASED)
# The topics of entries that change other entries.
FAR_REACHING = (blanking.TOPIC, retiming.TOPIC)

T = TypeVar("T")
R = TypeVar("R")

# For a feature that loads again after a time without it. Its derived tables are already rebuilt.
CATCHING_UP: Hook[Callable[["Store", Owed], None]] = Hook(Part.RECORDS)


class JobKind(NamedTuple):
    """Its name is stored. `step` takes what the steps have in common, and one of them.

    It may give counts of what it did.
    """

    name: str
    step: Callable[["Store", Any, Any], Counter[str] | None]


JOB_KINDS: Hook[JobKind] = Hook(Part.RECORDS)
# Whether a partner has confirmed one of this box's entries, which must then keep its number.
IS_CONFIRMED: Hook[Callable[["Store", Entry], bool]] = Hook(Part.RECORDS)
# Whether a partner can be told of this person's erasure only by their plain id.
NEEDS_ID: Hook[Callable[["Store", str], bool]] = Hook(Part.RECORDS)
# When a restore has kept a second history of some other box.
BRANCHED: Hook[Callable[["Store", Branch], None]] = Hook(Part.RECORDS)


class Received(NamedTuple):
    new: int
    # What had to be kept under other ids than it came with: second histories, and imported ids.
    branches: Sequence[Branch]
    people: Mapping[str, str]

    def renamed(self, column: str, text: str) -> str:
        text = self.people.get(text, text) if column == "person" else text
        return reduce(lambda so_far, branch: branch.text(so_far), self.branches, text)


class Fact(Model):
    """Small local values, as JSON."""

    name = peewee.TextField(primary_key=True)
    value = peewee.TextField()


def _look_for_ids(db: Database) -> None:
    if db.row(EntryRow.select(EntryRow.id).where(EntryRow.kind.in_(ERASURES)).limit(1)):
        db.insert(Fact, name=IDS_LEFT, value="true")


CORE = schema.Schema(
    "journal",
    local=[EntryRow, Writer, merges.Alias, Fact, forks.Fork, Job, backlog.Stale],
    migrations=[list_writers, index_by_writer, _look_for_ids],
)
_FACT = Statement(Fact.select(Fact.value).where(Fact.name == slot("name")))


def open_database(folder: Path, url: str) -> Database:
    if not url:
        return Database(folder / FILE)
    from appliance.store.engine.postgresql import Postgresql

    return Postgresql(url)


class Store:
    """Safe to share between threads, and to open in several processes at once."""

    # On a drill's stage, that drill's id. On the real store, the stage that this process has open.
    drill = ""
    # The id under which it writes. Each transaction reads it afresh.
    box = ""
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
        try:
            self._assemble()
            if not (lazily and self._stamp().stands()):
                self.load_tables()
            self._identify()
            if isinstance(self.clock, MachineClock):
                self.clock = kept = KeptClock(self, self.clock)
                kept.start()
            self.catch_up()
        except BaseException:
            self.db.close()
            raise

    def _assemble(self) -> None:
        self.journal, self.identity = Journal(self.db), Identity(self)
        self.imported_ids = ImportedIds(self, self._needs_id)
        self.db.veil = Veil(self.folder, self.drill)
        self.jobs: Jobs = Jobs(self, self.db.veil, self.real.jobs if self.drill else None)
        self.before_closing: list[Callable[[], None]] = []
        self.has_erased = False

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

    @property
    def veiled_rows(self) -> VeiledRows:
        return self.tables.veiled_rows

    def load_tables(self) -> Tables:
        """Load every subject's schemas, and bring the database up to date with them."""
        schemas = schema.declared()
        tables = Tables(self.db, self.journal, schemas)
        # Looking first lets a full disk, or a long import elsewhere, still leave the store readable.
        if schema.outdated(self.db, [CORE, *schemas]):
            # Rows that a job has set aside may not fit the new tables.
            self.jobs.unveil()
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

    def transaction(self, urgent: bool = False) -> AbstractContextManager[None]:
        return self.db.transaction(urgent)

    def fact(self, name: str) -> Any:
        if name not in (known := self.db.remembered):
            known[name] = self.db.value(_FACT, name=name)
        return json.loads(known[name]) if known[name] else None

    def set_fact(self, name: str, value: object) -> None:
        with self.transaction():
            self.db.remembered.pop(name, None)
            self.db.delete(Fact, name=name)
            self.db.insert(Fact, name=name, value=json.dumps(value))

    def next_id(self) -> str:
        """The id of a record that the very next entry of this transaction begins."""
        return ids.record_id(self.box, self.journal.last_seq(self.box) + 1)

    def record(self, actor: str, *changes: Change, operation: str | None = None) -> list[Entry]:
        """Write entries and the tables that follow from them. Those of operation "" outlast every one."""
        with self.transaction():
            numbered = list(enumerate(changes, self.journal.last_seq(self.box) + 1))
            # A record that is named after the entry which adds it can have no earlier entries or rows.
            begun = {
                change.person
                for seq, change in numbered
                if change.kind == ADDED and change.person == ids.record_id(self.box, seq)
            }
            envelopes = {
                (person, topic): self._envelope(person, topic, operation, person in begun)
                for person, topic in {(change.person, change.topic) for change in changes}
            }
            now, written = self.now(), []
            for seq, change in numbered:
                envelope, body = envelopes[change.person, change.topic], entries.encode(change.body)
                written.append(Entry(self.box, seq, now, actor, change.kind, *envelope, body))
            self.journal.add_all(written)
            reach = Reach().add(written)
            if (
                len(written) == 1
                and _is_plain_move(changes[0])
                and self.tables.follow_move(as_event(written[0]))
            ):
                reach.people.clear()
            elif begun:
                reach.people -= self.tables.add_newcomers(each for each in written if each.person in begun)
            self._settle(reach, any(change.topic in FAR_REACHING for change in changes))
            if written and not self.drill:
                self.db.after_commit(partial(high_water.note, self.folder, self.box, written[-1].seq))
        return written

    def receive(self, arriving: Iterable[Entry]) -> int:
        """Take in entries from elsewhere, in any order, all or none. Gives how many were new.

        Call it outside a transaction, so that many can be taken as a long job.
        """
        return self.receive_history(arriving).new

    def receive_history(self, arriving: Iterable[Entry]) -> Received:
        """As `receive`, for a caller who has more from the same place, and must rename it likewise."""
        since = self.journal.arrivals()
        with Arriving(self, self.folder) as checked:
            survey, light = checked.add(arriving).survey, checked.is_light()
            with self.transaction():
                branches = list(filter(None, (self._part_ways(survey, box) for box in survey.arrived)))
                if (
                    not light
                    and self.box in survey.arrived
                    and forks.is_ahead(self.journal, self.box, survey.arrived[self.box])
                ):
                    # A tap between two steps would take a number that is still to come.
                    self.identity.renew()
                new = survey.count_new(survey.arrived, branches)
            about = list(map(forks.as_plain, branches))
            if light or not self.db.in_transaction:
                self.jobs.run(_RECEIVE.name, about, checked.steps(), light)
            else:
                with self.transaction():
                    for step in checked.steps():
                        self.take_in(forks.onto_branches(step, about), later=True)
                    self._backlog().work_off()
        return Received(new, branches, self.imported_ids.parted_since(since) if since else {})

    def _part_ways(self, survey: forks.Survey, box: str) -> Branch | None:
        """The branch under which this box's arriving entries are kept, if they are a second history."""
        branch, is_own = survey.branch_of(box), box in self.identity.all()
        if branch is None or branch.new in self.journal.boxes():
            return branch
        confirmed = (is_confirmed(self, survey.conflicts[box]) for is_confirmed in IS_CONFIRMED.offered())
        if is_own and branch.first <= self.identity.last_written(box) and not any(confirmed):
            survey.move_own(survey.conflicts[box])
            return None
        forks.keep(self.db, branch)
        self.identity.note_new_ids()
        if is_own:
            self.identity.adopt(branch.new)
        for note in BRANCHED.offered():
            note(self, branch)
        return branch

    def take_in(self, batch: Sequence[Entry], ready: Ready | None = None, later: bool = False) -> None:
        """Write those of some verified entries that are new. It must be in a transaction.

        `later` leaves their subjects in the backlog, so that each is worked out once.
        """
        since = self.journal.arrivals()
        self.journal.add_all(new := self.journal.lacking(batch))
        if ready:
            counts = Counter(entry.person for entry in new)
            ready = Ready(
                since, {each: made for each, made in ready.people.items() if made[0] == counts[each]}
            )
        self._settle(
            Reach(since, is_from_elsewhere=True).add(new),
            thoroughly=True,
            ready=ready,
            later=later or self.db.in_job,
        )

    def rebuild(self) -> None:
        """Work out every derived table again."""
        self.jobs.run(_REBUILD.name, None, [True], light=arriving.is_short(self.journal))

    def _rebuild(self, *_: object) -> None:
        if self.db.in_job:
            self._backlog().add(backlog.EVERYTHING, [""])
        else:
            self.tables.rebuild()

    def take_step(self, kind: str, about: Any, step: Any) -> Counter[str] | None:
        kinds = (_RECEIVE, _REBUILD, _CATCH_UP, *JOB_KINDS.offered())
        if (found := next((each for each in kinds if each.name == kind), None)) is None:
            # Its feature does not load. The job waits until it does.
            raise Unavailable(kind)
        return found.step(self, about, step)

    def work_off_backlog(self) -> None:
        if self._backlog().work_off():
            self.jobs.at_end(self._after_erasure)

    def _backlog(self) -> backlog.Backlog:
        return backlog.Backlog(self.db, self.journal, self.tables, self.imported_ids)

    def owe(self, more: Owed) -> None:
        """Note, for each feature that did not load, what this transaction could not do to its tables."""
        if lacking := schema.lacking():
            before = arrears.read(self.fact(arrears.FACT))
            if (after := before | {each: before.get(each, Owed()).plus(more) for each in lacking}) != before:
                self.set_fact(arrears.FACT, after)

    def catch_up(self) -> None:
        """Finish a job that was cut off, and make good what is owed to the features that load again.

        A full disk leaves it for next time.
        """
        self.jobs.finish_abandoned()
        with suppress(Unavailable):
            if self.fact(IDS_LEFT):
                self.imported_ids.mask_the_rest(then=self._replace_backups)
        if not (owed := self.fact(arrears.FACT)) or set(owed) <= set(schema.lacking()):
            return
        with suppress(Unavailable):
            self.jobs.run(_CATCH_UP.name, None, [True], light=arriving.is_short(self.journal))

    def _catch_up(self, *_: object) -> None:
        with self.transaction():
            left = arrears.read(self.fact(arrears.FACT))
            back = {each: left.pop(each) for each in sorted(left) if each not in schema.lacking()}
            self.set_fact(arrears.FACT, left)
            self._rebuild()
            for feature, each in back.items():
                arrears.erase(self.db, feature, each)
                for finish in CATCHING_UP.offered_by(feature):
                    finish(self, each)
            if any(each.erasure for each in back.values()):
                self._replace_backups()

    def _envelope(
        self, person: str | None, topic: str | None, operation: str | None, is_new: bool
    ) -> tuple[str | None, str | None, str, bytes]:
        seen = self.journal.seen(
            self.box, merges.ids_of(self.db, person) if person and not is_new else [], topic
        )
        if operation is None and seen and self.is_hq:
            # What headquarters adds to a refuge's record must go when that refuge erases its operation.
            about = EntryRow.person == person if person else EntryRow.topic == topic
            living = EntryRow.select(EntryRow.operation).where(about, EntryRow.kind != blanking.BLANK)
            operation = self.db.value(living.order_by(EntryRow.id).limit(1))
        return person, topic, self.operation if operation is None else operation, entries.encode(seen)

    def _settle(self, new: Reach, thoroughly: bool, ready: Ready | None = None, later: bool = False) -> None:
        """`thoroughly` also looks for entries that an erasure or a clock correction reaches.

        A long job leaves that to its backlog, and with `later` the new entries' own subjects too.
        """
        people, topics = self._reach_back(new) if thoroughly else (set(), set())
        if later:
            self._backlog().add(backlog.PERSON, new.people)
            self._backlog().add(backlog.TOPIC, new.topics)
            self._backlog().add(backlog.IMPORTED, (each for each in new.people if not ids.is_record_id(each)))
        else:
            if new.is_from_elsewhere:
                people |= self.imported_ids.reconcile(new.people)
            if ready and people:
                ready = ready._replace(people={k: v for k, v in ready.people.items() if k not in people})
            self.tables.refresh(new.people | people, new.topics | topics, ready)
        if imported := sorted(filter(masks.is_imported, new.erased)):
            if later:
                self._backlog().add(backlog.UNMASKED, imported)
            else:
                self.imported_ids.mask(imported)
        if erasing := not new.kinds.isdisjoint(ERASURES):
            if self.db.in_job or later:
                self._backlog().add(backlog.ERASED, [""])
            else:
                schema.purge_search_indexes(self.db)
            if not self.db.in_job:
                self.db.after_commit(self._after_erasure)
            if not self.drill and (drill := self.fact("drill")):
                self.set_fact(DRILL_IS_STALE, drill["id"])
        self.owe(Owed(erasure=erasing))

    def _needs_id(self, person: str) -> bool:
        return any(needs(self, person) for needs in NEEDS_ID.offered())

    def _replace_backups(self) -> None:
        # It names nobody, but any new erasure replaces the backups, which still hold what has just gone.
        self.record("(box)", Change(blanking.PERSON_ERASED, {}, self.next_id()), operation="")

    def _reach_back(self, new: Reach) -> tuple[set[str], set[str]]:
        """Gives the people and topics whose entries have been retimed or blanked."""
        erased = blanking.erased_operations(self.journal)
        if self.operation in erased:
            self._begin_operation()
        if not self.db.in_job:
            return new.apply_back(self.db, self.journal, erased)
        self._backlog().add(backlog.CLOCK, new.boxes)
        self._backlog().add(backlog.ERASURE, [""] if new.erases(erased) else [])
        return set(), set()

    def _after_erasure(self) -> None:
        """Backups still hold whoever was erased, until they are replaced."""
        self.has_erased = True
        doorbell.ring(self.folder, BACKUP_SERVICE)

    def _begin_operation(self) -> None:
        for model in self.tables.personal:
            if not (self.db.in_job and self._backlog().empty_later(model)):
                self.db.run(model.delete())
        self.db.after_commit(self.db.scrub)
        self.owe(Owed(erasure=True, whole_operation=True))
        self.set_fact("operation", ids.random_code(8))

    def _stamp(self) -> Stamp:
        return Stamp(self.folder, "tables", schema.stored_versions(self.db))

    def _identify(self) -> None:
        """A store that is a copy, or has gone back in time, gets a new box id. So no number is used twice."""
        try:
            self._settle_id()
            self.db.admit = self._read_id
        except Unavailable:
            if not self.identity.box:
                raise
            # A card that takes nothing can still be read. The first write that succeeds takes the new id.
            self._read_id()
            self.db.admit = self._settle_id

    def _settle_id(self) -> None:
        if box_id := self.identity.box:
            self.doubt(box_id, high_water.read(self.folder, box_id))
        self.identity.settle_in(self.db.place())
        self._read_id()

    def _read_id(self) -> None:
        self.box = self.identity.box

    def doubt(self, box_id: str, known: int) -> bool:
        """Take a new id if this one is known to have written more than the store holds. True if so."""
        if known <= self.journal.last_seq(box_id):
            return False
        self.identity.went_back(box_id, known)
        return True


def _is_plain_move(change: Change) -> bool:
    return change.kind == presence.MOVED and not change.topic and "after" not in change.body


def _take_in(store: Store, branches: Any, step: Any) -> None:
    store.take_in(forks.onto_branches(map(Entry._make, step), branches))


_RECEIVE = JobKind("receive", _take_in)
_REBUILD = JobKind("rebuild", Store._rebuild)
_CATCH_UP = JobKind("catch_up", Store._catch_up)
