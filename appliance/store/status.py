"""The box at a glance."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from appliance.domain.fields import PRESENCES
from appliance.domain.problems import Problem
from appliance.runtime import doorbell, subjects
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import box, features
from appliance.runtime.stamps import Stamp
from appliance.store import Store
from appliance.store.backups import bookmarks, lacking
from appliance.store.box import services
from appliance.store.engine import arrears, current
from appliance.store.engine.forks.imported_ids import IDS_LEFT
from appliance.store.engine.store import DRILL_IS_STALE
from appliance.store.people import triage

PARTS: Hook[Callable[[Store], Mapping[str, Any]]] = Hook(Part.STATUS)


def report(store: Store) -> dict[str, Any]:
    counts = triage.head_count(store)
    status = {
        "refuge": {"code": store.refuge, "name": store.settings[box.NAME], "role": store.settings[box.ROLE]},
        "box": store.box,
        "people": counts.total(),
        **{each: sum(n for (presence, _), n in counts.items() if presence == each) for each in PRESENCES},
        "colours": triage.colours(counts),
        "services": {
            name: {"state": state.state, "since": state.since, "problem": str(state.problem or "")}
            for name, state in services.states(store).items()
        },
        "batteries": [],
        "signals": [],
        "exercise": bool(store.drill),
    }
    for part in store.results(PARTS, lambda read: read(store)):
        status |= part
    return status | {"features": {name: {"state": state} for name, state in feature_states(store).items()}}


def feature_states(store: Store) -> dict[str, str]:
    """Trying every part is slow, so it is skipped while the software is the same as when all last loaded."""
    off = store.settings[features.OFF]
    stamp = Stamp(store.folder, "features", sorted(off))
    if not stamp.stands():
        subjects.load_features(off)
    stamp.mark(passed=not subjects.failures)
    elsewhere = {name for path in store.folder.glob("run/*.failed") for name in _published(store, path)}
    return subjects.states(off) | dict.fromkeys(
        elsewhere.intersection(subjects.FEATURES) - off, subjects.FAILED
    )


def publish_failures(store: Store, service: str) -> None:
    """Tell other processes which features have failed in the one that runs this service."""
    path = store.folder / "run" / f"{service}.failed"
    failed = sorted({name for name, _ in (*subjects.failures, *subjects.faults)})
    with suppress(OSError):
        if not failed:
            path.unlink(missing_ok=True)
        elif failed != _published(store, path):
            path.write_text(" ".join(failed))


def _published(store: Store, path: Path) -> list[str]:
    with suppress(OSError):
        return path.read_text().split() if doorbell.is_running(store.folder, path.stem) else []
    return []


def unfinished_erasure(store: Store) -> Problem | None:
    """Says so, while something that was erased is still on the box."""
    real = store.real
    if waiting := [
        feature for feature, owed in arrears.read(real.fact(arrears.FACT)).items() if owed.erasure
    ]:
        return Problem(
            "Erased, but not yet from these features, which did not load: %(names)s. "
            "The box will finish this once they do.",
            names=", ".join(waiting),
        )
    if (drill := real.fact(current.FACT)) and drill["id"] == real.fact(DRILL_IS_STALE):
        return Problem("Erased, but not yet from the last drill's copy of the records. Finish that drill.")
    if real.fact(lacking.ON_STICK) and bookmarks.tally(real).erasures:
        return Problem(
            "Erased, but perhaps not yet from the backup stick, which also holds changes that the box has "
            "lost. Get those back on the Backups page."
        )
    if real.db.needs_scrub():
        return Problem(
            "Erased, but not yet from the disk, which is being read. The box will finish this soon."
        )
    return None


def erasure_outcome(store: Store) -> Problem | None:
    """What to say after erasing from this store, if plain “Erased” would not be true."""
    if store.drill:
        return Problem("Erased from the drill's copy only. The real records are as they were.")
    return unfinished_erasure(store)


def ids_kept(store: Store) -> Problem | None:
    if not store.fact(IDS_LEFT):
        return None
    return Problem("The id that they were imported with stays until the paired box confirms the erasure.")
