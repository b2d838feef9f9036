"""Taking a backup into a store. Nothing is overwritten, and the store keeps its own box id."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import peewee

from appliance.domain.problems import Conflict
from appliance.formats.backups import Label
from appliance.formats.entries import Entry
from appliance.runtime import doorbell, files
from appliance.runtime.clock import NOBODY, plausible
from appliance.runtime.settings import declared, system
from appliance.store import Store
from appliance.store.backups import contents, damage_notice, lacking, unloaded
from appliance.store.backups.contents import RESTORING, quoted
from appliance.store.backups.unpacking import Unpacked as Unpacked
from appliance.store.backups.unpacking import unpacked as unpacked
from appliance.store.box import accounts
from appliance.store.engine import arrears, blanking, current, masks, schema, timekeeping
from appliance.store.engine.arrears import Owed
from appliance.store.engine.database import Model
from appliance.store.engine.forks import Fork
from appliance.store.engine.forks.identity import FORMER, RENUMBERED, WENT_BACK
from appliance.store.engine.journal import EntryRow as E
from appliance.store.engine.store import BACKUP_SERVICE, Fact, Received

DAMAGE = damage_notice.FACT
# These describe the machine that wrote the backup, not the refuge.
_OWN_FACTS = (
    *("place", "box", "operation", "power", "power.request"),
    lacking.ON_STICK,
    *(DAMAGE, RESTORING, RENUMBERED, WENT_BACK, current.FACT, arrears.FACT, timekeeping.FACT),
)
# The bytes of rows in one transaction.
_STEP = 128 * 1024

Row = tuple[Any, ...]


class _Erased:
    """Who has been erased singly. The journal is read once, and after that only its new entries."""

    def __init__(self, store: Store) -> None:
        self._store, self._found, self._after = store, set[str](), 0
        self.catch_up()

    def catch_up(self) -> None:
        last = self._store.journal.arrivals()
        erasures = E.select(E.person).where(E.id > self._after, E.kind == blanking.PERSON_ERASED)
        self._found.update(self._store.db.column(erasures))
        self._after = last

    def __contains__(self, person: str | None) -> bool:
        return bool(person and self._found and not self._found.isdisjoint((person, masks.of(person))))


def is_blank(store: Store) -> bool:
    """A store whose restore was cut off counts as blank, so that the restore can be run again."""
    if contents.is_half_restored(store):
        return True
    return not (store.refuge or accounts.listed(store) or store.journal.boxes())


def take_in(store: Store, backup: Unpacked, with_command: bool = False) -> None:
    """Add a backup to the store, in short transactions.

    What the store holds already stays. Doing it again, after a power cut say, is harmless. The accounts
    come last, so until all else is in, the first-run page offers to try again.

    The system command is run by the box, so only someone at its console may bring one in.
    """
    old, with_accounts = backup.local, not accounts.has_manager(store)
    # A box that lost only its store has newer settings than its backup does.
    taking_over = with_accounts and not (store.refuge and store.fact(DAMAGE))
    if schema.lacking():
        unloaded.check(old.db, store.db)
    _begin(store, backup)
    _copy_settings(old, store, taking_over, with_command)
    received = _receive_history(store, backup.entries())
    # The keys wait for the entries, or the box would speak for the old one with an empty roster.
    _copy_keys(old, store, taking_over)
    is_current = backup.label.operation not in blanking.erased_operations(store.journal)
    _copy(old, store, Fork)
    for each in schema.declared():
        if each.name not in (*contents.OWN_SCHEMAS, accounts.SCHEMA.name):
            for model in (*each.local, *(each.personal if is_current else ())):
                _copy(old, store, model, received)
    with store.transaction():
        _finish(old, store, backup.label, is_current)
        # An old backup must not bring back an account or a token that a manager has since removed.
        for model in accounts.SCHEMA.local if with_accounts else ():
            _copy(old, store, model)
    doorbell.ring(store.folder, BACKUP_SERVICE)


def receive(store: Store, entries: Iterable[Entry]) -> int:
    return _receive_history(store, entries).new


def _receive_history(store: Store, entries: Iterable[Entry]) -> Received:
    with store.db.in_bulk():
        return store.receive_history(entries)


def _begin(store: Store, backup: Unpacked) -> None:
    with store.transaction():
        begun = store.fact(RESTORING)
        if isinstance(begun, str) and begun != backup.label.refuge and contents.is_half_restored(store):
            raise Conflict("A restore of %(refuge)s was cut off. Give a backup of that refuge.", refuge=begun)
        store.set_fact(RESTORING, backup.label.refuge)
        _not_before(store, backup.label.time)
        former = {*(store.fact(FORMER) or ()), *(backup.local.fact(FORMER) or ())} - {store.box}
        store.set_fact(FORMER, sorted(former))


def _finish(old: Store, store: Store, label: Label, is_current: bool) -> None:
    store.set_fact(RESTORING, None)
    lacking.remember(store, lacking.TAKEN_IN, label)
    if schema.lacking():
        unloaded.copy_tables(old.db, store.db)
        store.owe(
            Owed(erasure=not is_current or bool(old.fact(arrears.FACT)), whole_operation=not is_current)
        )
    for name in old.db.column(Fact.select(Fact.name).where(Fact.name.not_in(_OWN_FACTS))):
        if store.fact(name) is None:
            store.set_fact(name, old.fact(name))


def _not_before(store: Store, time: int) -> None:
    clock = store.clock
    if (
        isinstance(clock, timekeeping.KeptClock)
        and not clock.trusted()
        and clock.now() < time
        and plausible(time)
    ):
        clock.set(time, NOBODY)


def _copy(old: Store, store: Store, model: type[Model], received: Received | None = None) -> None:
    erased = (
        _Erased(store) if model in store.tables.personal and old.db.row(model.select().limit(1)) else None
    )
    for batch in contents.batches(_lacking(old, store, model, received), contents.row_weight, _STEP):
        with store.transaction():
            if rows := _without_erased(model, batch, erased) if erased else batch:
                _insert(store, model, rows)


def _lacking(old: Store, store: Store, model: type[Model], received: Received | None) -> Iterator[Row]:
    """A row's number may mean another row in this store, so rows are matched by the rest."""
    fields, skipped = model._meta.sorted_fields, 1 if model._meta.auto_increment else 0
    # Only hashes are held, so that a long stay's hand-outs fit in a small memory.
    held = Counter(hash(repr(_plain(row))) for row in store.db.stream(model.select(*fields[skipped:])))
    for row in old.db.stream(model.select(*fields).order_by(*fields[:skipped])):
        if received and (received.branches or received.people):
            # A return code, say, must go on leading to the person whom it was given for.
            named = zip(fields, row, strict=True)
            row = tuple(
                received.renamed(f.name, each) if isinstance(each, str) else each for f, each in named
            )
        if held and held[digest := hash(repr(_plain(row[skipped:])))]:
            held[digest] -= 1
        else:
            yield row


def _plain(row: Row) -> list[object]:
    """SQLite keeps a truth value as a number."""
    return [int(each) if isinstance(each, bool) else each for each in row]


def _without_erased(model: type[Model], rows: list[Row], erased: _Erased) -> list[Row]:
    """The backup may be from before an erasure."""
    at = model._meta.sorted_field_names.index("person")
    erased.catch_up()
    return [row for row in rows if row[at] not in erased]


def _insert(store: Store, model: type[Model], rows: list[Row]) -> None:
    """Rows keep their numbers where those are free, since other rows may refer to them."""
    db, fields, is_numbered = store.db, model._meta.sorted_fields, model._meta.auto_increment
    if is_numbered and (db.value(model.select(peewee.fn.MAX(fields[0]))) or 0) >= rows[0][0]:
        fields, rows = fields[1:], [row[1:] for row in rows]
    is_truth = (isinstance(each, peewee.BooleanField) for each in fields)
    places = ", ".join(
        db.engine.param + ("::int::bool" if each and db.is_remote else "") for each in is_truth
    )
    into = f"{quoted(model._meta.table_name)} ({quoted(*(each.column_name for each in fields))})"
    sql = f"INSERT INTO {into} VALUES {', '.join([f'({places})'] * len(rows))} ON CONFLICT DO NOTHING"
    db.run(peewee.SQL(sql, list(chain.from_iterable(rows))))
    if is_numbered:
        db.resume_numbering(model)


def _copy_keys(old: Store, store: Store, taking_over: bool) -> None:
    """A spare becomes the old box, with the keys by which its partners know it. Any other only fills gaps."""
    for name, data in contents.small_files(old.folder).items():
        path = store.folder / name
        if name != contents.SETTINGS and (taking_over or not path.exists()):
            path.parent.mkdir(0o700, parents=True, exist_ok=True)
            with files.replacing(path) as file:
                file.write(data)


def _copy_settings(old: Store, store: Store, taking_over: bool, with_command: bool) -> None:
    own = store.settings.given().keys() & ({system.COMMAND.key} if taking_over else declared().keys())
    wanted = declared().keys() - own - (set() if with_command else {system.COMMAND.key})
    store.settings.update({key: text for key, text in old.settings.given().items() if key in wanted})
    if schema.lacking():
        store.settings.keep_unread(old.settings.given())
