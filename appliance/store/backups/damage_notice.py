"""Whether the store was found damaged, and what became of it."""

from pathlib import Path
from typing import Any, NamedTuple

from appliance.store import Store
from appliance.store.backups import contents, shelf
from appliance.store.engine.store import FILE

FACT = "damage"


class Damage(NamedTuple):
    # Where the damaged files lie, within the data folder. Empty if the store was simply gone.
    aside: str
    # Still waiting for someone to restore a backup or to go on without.
    pending: bool = True
    # The time of the backup that was restored, and how many more entries the damaged file gave up.
    restored: int | None = None
    rescued: int = 0


def notice(store: Store) -> Damage | None:
    fact = store.fact(FACT)
    return Damage(**fact) if fact else None


def is_pending(store: Store) -> bool:
    found = notice(store)
    return bool(found and found.pending)


def dismiss(store: Store) -> None:
    store.set_fact(FACT, None)


def is_emptied(folder: Path) -> bool:
    """SQLite would take a file cut to nothing for a new store, and throw its log away."""
    path = folder / FILE
    return path.exists() and not path.stat().st_size and (folder / contents.SETTINGS).exists()


def status(store: Store) -> dict[str, Any]:
    newest, found = shelf.own(store).newest(), notice(store)
    return {
        "backup": newest and {"time": newest.label.time, "people": newest.label.people},
        "damage": found and found._asdict(),
    }
