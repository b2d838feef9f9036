"""Taking a backup into a store. Nothing is overwritten, and the store keeps its own box id."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from appliance.domain.problems import N_, Unavailable
from appliance.formats.backups import Label, Reader, Unreadable
from appliance.formats.entries import Entry
from appliance.runtime import doorbell, files
from appliance.runtime.clock import NOBODY, Clock, plausible
from appliance.runtime.settings import Settings, database, declared, system
from appliance.store import Store
from appliance.store.backups import contents, damage_notice, unloaded
from appliance.store.box import accounts, disk
from appliance.store.engine import arrears, blanking, current, schema, timekeeping
from appliance.store.engine.arrears import Owed
from appliance.store.engine.database import Damaged, Model
from appliance.store.engine.store import BACKUP_SERVICE, FILE, FORMER, WENT_BACK, Fact

DAMAGE = damage_notice.FACT
_UNDER_WAY = "restore.under_way"
# These describe the machine that wrote the backup, not the refuge.
_OWN_SCHEMAS = ("services", "power")
_OWN_FACTS = (
    *("place", "box", "operation", "power", "power.request"),
    *(DAMAGE, _UNDER_WAY, WENT_BACK, current.FACT, arrears.FACT, timekeeping.FACT),
)


class Unpacked(NamedTuple):
    label: Label
    store: Store


@contextmanager
def unpacked(file: IO[bytes], key: str, folder: Path) -> Iterator[Unpacked]:
    """The backup as a store of its own, checked from end to end. `folder` lends the room."""
    reader = Reader(file)
    reader.check()
    secret, sizes = reader.unlock(key), reader.label.files
    if FILE not in sizes or not all(map(contents.is_kept, sizes)):
        raise Unreadable(N_("This file is not a backup."))
    if disk.space(folder).free < 2 * sum(sizes.values()):
        raise Unavailable("There is not enough room on the disk to restore this backup.")
    with contents.scratch(folder, sum(sizes.values())) as work:
        for name, piece in reader.pieces(secret):
            (work / name).parent.mkdir(parents=True, exist_ok=True)
            with (work / name).open("ab") as out:
                out.write(piece)
        with _opened(work) as old:
            yield Unpacked(reader.label, old)


def is_blank(store: Store) -> bool:
    """A restore that was cut off has left only its settings, and can be run again."""
    is_set_up = store.refuge and not store.fact(_UNDER_WAY)
    return not (is_set_up or accounts.listed(store) or contents.entry_counts(store.db.rows))


def take_in(store: Store, backup: Unpacked, with_command: bool = False) -> None:
    """Add a backup to the store.

    What the store holds already stays. Doing it again, after a power cut say, is harmless.

    The system command is run by the box, so only someone at its console may bring one in.
    """
    old, with_accounts = backup.store, not accounts.has_manager(store)
    # A box that lost only its store has newer settings than its backup does.
    taking_over = with_accounts and not (store.refuge and store.fact(DAMAGE))
    if schema.lacking():
        unloaded.check(old.db, store.db)
    # The files go first: until the accounts are in, the first-run page offers to try again.
    store.set_fact(_UNDER_WAY, True)
    _copy_files(old, store, taking_over, with_command)
    with store.transaction():
        store.set_fact(_UNDER_WAY, None)
        _not_before(store, backup.label.time)
        is_current = old.operation not in blanking.erased_operations(store.journal)
        former = {*(store.fact(FORMER) or ()), *(old.fact(FORMER) or ())} - {store.box}
        store.set_fact(FORMER, sorted(former))
        for model in _local_models(with_accounts, is_current):
            _copy(old, store, model)
        if schema.lacking():
            unloaded.copy_tables(old.db, store.db)
            store.owe(
                Owed(erasure=not is_current or bool(old.fact(arrears.FACT)), whole_operation=not is_current)
            )
        for name in old.db.column(Fact.select(Fact.name).where(Fact.name.not_in(_OWN_FACTS))):
            if store.fact(name) is None:
                store.set_fact(name, old.fact(name))
        receive(store, old.journal.entries())
        # The backup may be from before an erasure.
        if sum(
            store.db.run(each.delete().where(blanking.is_of_erased(each))).rowcount
            for each in store.tables.personal
        ):
            store.db.after_commit(store.db.scrub)
    doorbell.ring(store.folder, BACKUP_SERVICE)


def receive(store: Store, entries: Iterable[Entry]) -> int:
    with store.db.in_bulk():
        return store.receive(entries)


def _opened(folder: Path) -> Store:
    try:
        # The backup is in its own file, wherever the store that it was taken from was kept.
        Settings(folder).update({database.URL.key: ""})
        return Store(folder, Clock())
    except Damaged:
        raise Unreadable(N_("This backup is damaged or cut short. Try another.")) from None


def _not_before(store: Store, time: int) -> None:
    clock = store.clock
    if (
        isinstance(clock, timekeeping.KeptClock)
        and not clock.trusted()
        and clock.now() < time
        and plausible(time)
    ):
        clock.set(time, NOBODY)


def _local_models(with_accounts: bool, with_personal: bool) -> list[type[Model]]:
    # An old backup must not bring back an account or a token that a manager has since removed.
    skipped = _OWN_SCHEMAS if with_accounts else (*_OWN_SCHEMAS, accounts.SCHEMA.name)
    wanted = [each for each in schema.declared() if each.name not in skipped]
    return [model for each in wanted for model in (*each.local, *(each.personal if with_personal else ()))]


def _copy(old: Store, store: Store, model: type[Model]) -> None:
    """A row's number means nothing in another store, so rows are matched by the rest."""
    fields = [field for field in model._meta.sorted_fields if not field.auto_increment]
    held = set(store.db.rows(model.select(*fields)))
    for row in old.db.stream(model.select(*fields).order_by(*model._meta.get_primary_keys())):
        if row not in held:
            store.db.run(model.insert(dict(zip(fields, row, strict=True))).on_conflict_ignore())


def _copy_files(old: Store, store: Store, taking_over: bool, with_command: bool) -> None:
    """A spare becomes the old box, with the keys by which its partners know it. Any other only fills gaps."""
    for name, data in contents.small_files(old.folder).items():
        path = store.folder / name
        if name != contents.SETTINGS and (taking_over or not path.exists()):
            path.parent.mkdir(0o700, parents=True, exist_ok=True)
            with files.replacing(path) as file:
                file.write(data)
    own = store.settings.given().keys() & ({system.COMMAND.key} if taking_over else declared().keys())
    wanted = declared().keys() - own - (set() if with_command else {system.COMMAND.key})
    store.settings.update({key: text for key, text in old.settings.given().items() if key in wanted})
    if schema.lacking():
        store.settings.keep_unread(old.settings.given())
