"""What a backup holds, and the working space in which one is put together or taken apart."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from appliance.formats.backups import Label
from appliance.runtime import files
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import Settings
from appliance.runtime.settings.file import as_file
from appliance.store import Store
from appliance.store.box import disk
from appliance.store.engine import schema, timekeeping
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.store import ERASURES, FILE

SETTINGS = "settings.json"
# Named by pattern, so that an export left in the data folder does not carry erased people into backups.
_KEY_FILE = re.compile(r"keys(/\w[\w.+=@-]*){1,4}|\w[\w.+=@-]*\.(key|pem|pub|crt)")

# Runs SQL on the store, or on a copy of it.
Rows = Callable[[str], list[Any]]

# How the names begin of facts that change by themselves, and so make no backup due.
FLEETING_FACTS: Hook[str] = Hook(Part.RECORDS)


def is_kept(name: str) -> bool:
    return name in (FILE, SETTINGS) or bool(_KEY_FILE.fullmatch(name))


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
    entries = entry_counts(rows)
    return Label(
        refuge=store.refuge,
        operation=store.operation,
        time=store.now(),
        people=rows("SELECT COUNT(*) FROM person")[0][0],
        erasures=rows(f"SELECT COUNT(*) FROM entry WHERE kind IN {ERASURES}")[0][0],
        entries=entries,
        state=hashlib.sha256(repr((entries, _local_state(rows), small)).encode()).hexdigest()[:16],
    )


def watched() -> list[type[Model]]:
    """The tables beside the journal in which a change makes a backup due."""
    return [
        model for each in schema.declared() if not each.fleeting for model in (*each.local, *each.personal)
    ]


def _local_state(rows: Rows) -> list[int]:
    """Times are left out, since “last heard” moving on is not worth a backup."""
    fleeting = (timekeeping.FACT, *FLEETING_FACTS.offered())
    state = [_digest(row for row in rows("SELECT name, value FROM fact") if not row[0].startswith(fleeting))]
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
