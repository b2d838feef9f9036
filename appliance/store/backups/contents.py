"""What a backup holds, and the working space in which one is taken apart."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from appliance.formats.backups import PIECE, Label
from appliance.runtime import files
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import Settings
from appliance.runtime.settings.file import as_file
from appliance.store import Store
from appliance.store.box import accounts, disk
from appliance.store.engine import change_log, schema, timekeeping
from appliance.store.engine.database import Database, Instant, Model
from appliance.store.engine.forks import Fork
from appliance.store.engine.store import ERASURES, FILE, Fact

SETTINGS = "settings.json"
# Named by pattern, so that an export left in the data folder does not carry erased people into backups.
_KEY_FILE = re.compile(r"keys(/\w[\w.+=@-]*){1,4}|\w[\w.+=@-]*\.(key|pem|pub|crt)")
# The fact that names the refuge whose backup is being restored.
RESTORING = "restore.under_way"
_INDEX_PARTS = ("", "_data", "_idx", "_content", "_docsize", "_config")
# These describe the machine that wrote the backup, not the refuge.
OWN_SCHEMAS = ("services", "power")
_SIZED = (str, bytes)

T = TypeVar("T")
# Runs SQL on the store, or on a copy of it.
Rows = Callable[[str], Iterable[Any]]

# How the names begin of facts that change by themselves, and so make no backup due.
FLEETING_FACTS: Hook[str] = Hook(Part.RECORDS)


def is_kept(name: str) -> bool:
    return name in (FILE, SETTINGS) or bool(_KEY_FILE.fullmatch(name))


def is_half_restored(store: Store) -> bool:
    """A restore brings the accounts last."""
    return store.fact(RESTORING) is not None and not accounts.has_manager(store)


def small_files(folder: Path) -> dict[str, bytes]:
    """The settings and any keys, by their names in the data folder."""
    found = {
        path.relative_to(folder).as_posix(): path for path in (*folder.glob("*"), *folder.glob("keys/**/*"))
    }
    wanted = (name for name in sorted(found) if name != FILE and is_kept(name) and found[name].is_file())
    small = {name: found[name].read_bytes() for name in wanted}
    settings = Settings(folder)
    # A backup of a damaged settings file could not be restored.
    return small | {SETTINGS: as_file(settings.given())} if settings.fault else small


def entry_counts(rows: Rows) -> dict[str, int]:
    return dict(rows("SELECT box, COUNT(*) FROM entry GROUP BY box ORDER BY box"))


def describe(store: Store, rows: Rows, small: dict[str, bytes]) -> Label:
    """This reads every local table, so it serves only where there is no change log."""
    entries = entry_counts(rows)
    ((people,),) = rows("SELECT COUNT(*) FROM person")
    ((erasures,),) = rows(f"SELECT COUNT(*) FROM entry WHERE kind IN {ERASURES}")
    return Label(
        refuge=store.refuge,
        operation=store.operation,
        time=store.now(),
        people=people,
        erasures=erasures,
        entries=entries,
        state=hashlib.sha256(repr((entries, _local_state(rows), small)).encode()).hexdigest()[:16],
    )


def watched() -> list[type[Model]]:
    """The tables beside the journal in which a change makes a backup due."""
    return [
        model for each in schema.declared() if not each.fleeting for model in (*each.local, *each.personal)
    ]


def small_tables() -> list[type[Model]]:
    """The facts, the forks, and the fleeting tables that a restore takes. None grows with the stay."""
    wanted = (each for each in schema.declared() if each.fleeting and each.name not in OWN_SCHEMAS)
    return [Fact, Fork, *(model for each in wanted for model in (*each.local, *each.personal))]


def lasting(facts: Iterable[Sequence[str]]) -> Iterator[Sequence[str]]:
    fleeting = (timekeeping.FACT, *FLEETING_FACTS.offered())
    return (fact for fact in facts if not fact[0].startswith(fleeting))


def plain_tables(db: Database) -> list[str]:
    """The tables of an SQLite file, without search indexes and what is kept only for work in hand."""
    made = dict(db.rows("SELECT name, sql FROM sqlite_master WHERE type = 'table' ORDER BY name"))
    indexes = [name for name, sql in made.items() if sql.upper().startswith("CREATE VIRTUAL")]
    skipped = {change_log.TABLE, *(name + part for name in indexes for part in _INDEX_PARTS)}
    return [
        name
        for name in made
        if name not in skipped and not name.startswith(("sqlite_", "veiled_", schema.SEARCH))
    ]


def quoted(*names: str) -> str:
    return ", ".join('"{}"'.format(name.replace('"', '""')) for name in names)


def _local_state(rows: Rows) -> list[int]:
    """Times are left out, since “last heard” moving on is not worth a backup."""
    state = [_digest(lasting(rows("SELECT name, value FROM fact")))]
    for model in watched():
        columns = (
            f'"{each.column_name}"' for each in model._meta.sorted_fields if not isinstance(each, Instant)
        )
        state.append(_digest(rows(f'SELECT {", ".join(columns)} FROM "{model._meta.table_name}"')))
    return state


def _digest(table: Iterable[Sequence[object]]) -> int:
    """The same in any order of rows, and on either database. SQLite keeps a truth value as a number."""
    plain = (repr([int(each) if isinstance(each, bool) else each for each in row]).encode() for row in table)
    return sum(int.from_bytes(hashlib.blake2b(row, digest_size=16).digest()) for row in plain)


def size(store: Store) -> int:
    return store.db.size()


def batches(rows: Iterable[T], weigh: Callable[[T], int], most: int = PIECE) -> Iterator[list[T]]:
    """By weight, since one row may be a word and the next a recording."""
    batch, weight = list[T](), 0
    for row in rows:
        batch.append(row)
        if (weight := weight + weigh(row)) >= most:
            yield batch
            batch, weight = [], 0
    if batch:
        yield batch


def row_weight(row: Sequence[object]) -> int:
    return sum([len(each) + 8 if isinstance(each, _SIZED) else 8 for each in row])


@contextmanager
def scratch(folder: Path, needed: int) -> Iterator[Path]:
    """An empty private folder. What a power cut leaves in it goes at its next use."""
    import shutil
    import tempfile

    if disk.space(folder).free < needed + disk.HEADROOM:
        # The data must be able to leave a full disk.
        with tempfile.TemporaryDirectory(prefix="refuge-") as elsewhere:
            yield Path(elsewhere)
        return
    (outer := folder / "scratch").mkdir(0o770, exist_ok=True)
    with files.locked(outer):
        shutil.rmtree(inner := outer / "work", ignore_errors=True)
        inner.mkdir(0o770)
        try:
            yield inner
        finally:
            shutil.rmtree(inner, ignore_errors=True)
