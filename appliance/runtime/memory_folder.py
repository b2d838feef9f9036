"""A folder in memory that a box's processes share, for when its card takes nothing. A restart empties it."""

import hashlib
import os
import stat
from functools import lru_cache
from pathlib import Path

# On the image, each service has a /tmp of its own, and they share only this.
_SHARED = Path("/dev/shm")


def existing(folder: Path) -> Path | None:
    """The one for this data folder, if it has been needed. Nobody else's is ever trusted."""
    try:
        found = os.lstat(path := _path(folder))
    except OSError:
        return None
    return path if stat.S_ISDIR(found.st_mode) and found.st_uid == os.geteuid() else None


def made(folder: Path) -> Path:
    _path(folder).mkdir(0o700, exist_ok=True)
    if (path := existing(folder)) is None:
        raise PermissionError(f"{_path(folder)} belongs to someone else.")
    return path


@lru_cache(maxsize=16)
def _path(folder: Path) -> Path:
    name = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:16]
    return (_SHARED if _SHARED.is_dir() else _temporary()) / f"refuge-{os.geteuid()}-{name}"


def _temporary() -> Path:
    import tempfile

    return Path(tempfile.gettempdir())
