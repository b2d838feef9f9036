"""Whether the store was found damaged or to have gone back in time, and what became of it."""

from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

from peewee import fn

from appliance.domain.problems import Problem
from appliance.store import Store
from appliance.store.backups import contents, lacking, shelf
from appliance.store.engine import jobs
from appliance.store.engine.forks.identity import RENUMBERED, WENT_BACK
from appliance.store.engine.journal import EntryRow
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
    with store.transaction():
        store.set_fact(FACT, None)
        store.set_fact(WENT_BACK, None)
        store.set_fact(lacking.ON_STICK, None)
        store.set_fact(RENUMBERED, None)
        store.set_fact(jobs.CUT_SHORT, None)


def lost(store: Store) -> int | None:
    """How many entries are still missing since the store went back in time. None if it has not."""
    if not (known := store.real.fact(WENT_BACK)):
        return None
    held = (
        EntryRow.select(fn.COUNT(1)).where(EntryRow.box == box, EntryRow.seq <= known[box]) for box in known
    )
    return int(sum(known.values()) - sum(map(store.real.db.value, held)))


def going_back(store: Store) -> Problem | None:
    """What a manager must be told of lost changes, new ids, or a long job that was only partly done."""
    real, missing, said = store.real, lost(store), list[Problem]()
    if missing is not None and real.fact(lacking.ON_STICK):
        said.append(
            Problem(
                "The box has lost changes that its backup stick holds. A manager gets them back on the "
                "Backups page, with the recovery key."
            )
        )
    elif missing is not None:
        said.append(_what_is_missing(missing))
    if real.fact(RENUMBERED):
        said.append(
            Problem("Some people have new ids, so print their lists again, and check “Likely duplicates”.")
        )
    if real.fact(jobs.CUT_SHORT):
        said.append(Problem("An import or other long job was damaged, and is only partly done. Do it again."))
    return (
        reduce(lambda one, other: Problem("%(one)s %(other)s", one=one, other=other), said) if said else None
    )


def _what_is_missing(missing: int) -> Problem:
    if not missing:
        return Problem("The box had lost its latest changes. It has got back all that it knows of.")
    return Problem(
        "The box has lost its latest changes. Still missing: %(count)s. It gets back what its backups and "
        "paired boxes have. Check that the latest arrivals are on the roster.",
        count=missing,
    )


def is_emptied(folder: Path) -> bool:
    """SQLite would take a file cut to nothing for a new store, and throw its log away."""
    path = folder / FILE
    return path.exists() and not path.stat().st_size and (folder / contents.SETTINGS).exists()


def status(store: Store) -> dict[str, Any]:
    newest, found = shelf.own(store).newest(), notice(store)
    return {
        "backup": newest and {"time": newest.label.time, "people": newest.label.people},
        "lost_entries": lost(store),
        "damage": found and found._asdict(),
    }
