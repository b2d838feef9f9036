"""Finding backups on the sticks that are plugged into a box."""

import os
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from appliance.runtime.settings import backup, links
from appliance.store import Store
from appliance.store.backups import readings
from appliance.store.backups.readings import Backup

# Where a desktop mounts sticks.
_USUAL = (Path("/media"), Path("/run/media"))
# A stick may be full of photos, so the search gives up past these.
DEEPEST, MOST_NAMES, MOST_BACKUPS = 5, 20_000, 200


class Found(NamedTuple):
    backup: Backup
    # A newer backup of that refuge, or the newer part of this one, is damaged.
    is_second_best: bool


def on_sticks(store: Store) -> dict[tuple[Path, str], list[Backup]]:
    """By folder and refuge, newest first. Only their labels are read."""
    grouped = defaultdict(list)
    for each in readings.labelled(islice(_files(store), MOST_BACKUPS)):
        grouped[each.path.parent, each.label.refuge].append(each)
    return {where: sorted(found, key=_age, reverse=True) for where, found in grouped.items()}


def offers(store: Store) -> list[Found]:
    """The newest whole state of each refuge in each folder, newest first."""
    found = (
        Found(best, best.is_partial or best.label.state != backups[0].label.state)
        for backups in on_sticks(store).values()
        if (best := readings.best(backups))
    )
    return sorted(found, key=lambda each: each.backup.label.time, reverse=True)


def _age(found: Backup) -> tuple[int, int]:
    """Automatic backups go by their numbers, because the clock may have been wrong."""
    return int(found.path.stem) if found.path.stem.isdecimal() else 0, found.label.time


def _files(store: Store) -> Iterator[Path]:
    mounts, named = store.settings[links.MOUNTS], store.settings[backup.FOLDER]
    roots = [*([Path(mounts)] if mounts else _USUAL), *filter(None, [named])]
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
