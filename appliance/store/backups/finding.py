"""The sticks that are plugged into a box, and the backups on them."""

import os
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from appliance.runtime.settings import backup, links
from appliance.store import Store
from appliance.store.backups import readings
from appliance.store.backups.readings import Backup

# Where a desktop mounts sticks.
_USUAL = (Path("/media"), Path("/run/media"))
# A stick may be full of photos, so the search gives up past these.
DEEPEST, MOST_NAMES, MOST_BACKUPS = 5, 20_000, 200


def sticks(store: Store) -> list[Path]:
    """Those that are mounted. A mere folder is never taken for a stick."""
    places = (path for root in _roots(store) for pattern in ("*", "*/*") for path in root.glob(pattern))
    with suppress(OSError):
        return sorted(path for path in islice(places, MOST_BACKUPS) if path.is_mount())
    return []


def on_sticks(store: Store) -> dict[tuple[Path, str], list[Backup]]:
    """By folder and refuge, newest first. Only their labels are read."""
    grouped = defaultdict(list)
    for each in readings.labelled(islice(_files(store), MOST_BACKUPS)):
        grouped[each.path.parent, each.label.refuge].append(each)
    return {where: sorted(found, key=_age, reverse=True) for where, found in grouped.items()}


def offers(store: Store) -> list[Backup]:
    """The newest whole state of each refuge in each folder, newest first."""
    found = filter(None, map(readings.best, on_sticks(store).values()))
    return sorted(found, key=lambda each: each.label.time, reverse=True)


def _roots(store: Store) -> list[Path]:
    return [Path(mounts)] if (mounts := store.settings[links.MOUNTS]) else list(_USUAL)


def _age(found: Backup) -> tuple[int, int]:
    """Automatic backups go by their numbers, because the clock may have been wrong."""
    return int(found.path.stem) if found.path.stem.isdecimal() else 0, found.label.time


def _files(store: Store) -> Iterator[Path]:
    roots = [*_roots(store), *filter(None, [store.settings[backup.FOLDER]])]
    waiting, seen, left = deque((root, 0) for root in roots), {store.folder}, MOST_NAMES
    while waiting:
        folder, depth = waiting.popleft()
        if folder in seen or depth > DEEPEST:
            continue
        seen.add(folder)
        with suppress(OSError), os.scandir(folder) as listing:
            for each in islice(listing, left):
                left -= 1
                if each.name.startswith("."):
                    continue
                if each.is_dir(follow_symlinks=False):
                    waiting.append((Path(each), depth + 1))
                elif each.name.lower().endswith(".backup") and each.is_file(follow_symlinks=False):
                    yield Path(each)
