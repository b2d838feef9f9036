"""Room on the disk that holds the data folder."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from appliance.store import Store
from appliance.store.engine import sqlite_file

MIB = 2**20
# Staff are warned below this. It is room for some tens of thousands of people.
LOW = 100 * MIB
# Backups never take the last of the disk from registration.
HEADROOM = 8 * MIB
_RESERVE, _RESERVE_SIZE = "reserve", MIB


class Space(NamedTuple):
    free: int
    total: int

    @property
    def low(self) -> bool:
        return self.free < LOW


def space(folder: Path) -> Space:
    usage = os.statvfs(folder)
    return Space(usage.f_bavail * usage.f_frsize, usage.f_blocks * usage.f_frsize)


def takes_nothing(store: Store) -> bool:
    """Whether the disk under the database is read-only or full."""
    folder = store.real.folder
    return not store.db.is_remote and (sqlite_file.is_read_only(folder) or sqlite_file.is_full(folder))


def is_removable(folder: Path, home: Path, root: Path = Path("/")) -> bool:
    """Whether what is written to `folder` may walk away from the box whose data is in `home`."""
    device = folder.stat().st_dev
    if device == home.stat().st_dev:
        return False
    bus = (root / f"sys/dev/block/{os.major(device)}:{os.minor(device)}").resolve()
    on_usb = any(part.startswith("usb") for part in bus.parts)
    return on_usb or any(folder.is_relative_to(root / each) for each in ("media", "run/media"))


def keep_reserve(folder: Path) -> None:
    """SQLite cannot even be read on a disk with no room at all, so some is held back for the next start."""
    path, free = folder / _RESERVE, space(folder).free
    with suppress(OSError):
        if free < _RESERVE_SIZE:
            path.unlink()
        elif free > HEADROOM and not path.exists():
            with path.open("wb") as file:
                os.posix_fallocate(file.fileno(), 0, _RESERVE_SIZE)


def status(store: Store) -> dict[str, Any]:
    now = space(store.folder)
    return {"disk": {"free": now.free, "total": now.total, "low": now.low}}
