"""A backup's file, and how much of it is whole."""

import os
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from appliance.domain.problems import Problem
from appliance.formats.backups import Label, Reader

# A file above this size is read through only once in so many seconds.
_ALWAYS_READ, _TRUSTED = 256 * 1024, 6 * 3600


class Backup(NamedTuple):
    path: Path
    label: Label
    # The file is damaged, and `label` is that of what comes before the damage.
    is_partial: bool = False
    # It is offered only because something later is damaged.
    is_second_best: bool = False

    def is_whole(self) -> bool:
        found = self.whole_part()
        return bool(found and not found.is_partial)

    def whole_part(self, trusting: bool = False) -> "Backup | None":
        """`trusting` goes by a recent reading, if the file has not been touched since."""
        with suppress(OSError):
            stamp, (then, found) = _stamp(self.path), _readings.get(self.path, (None, None))
            if not (trusting and stamp == then and self.path.stat().st_size > _ALWAYS_READ):
                _readings[self.path] = stamp, (found := _read_through(self.path))
            return found
        return None

    def is_within(self, entries: dict[str, int]) -> bool:
        """False if it holds entries that a journal with these counts lacks."""
        return all(count <= entries.get(box, 0) for box, count in self.label.entries.items())


# What this process found when it last read each file through, and the file's stamp at the time.
_readings: dict[Path, tuple[object, Backup | None]] = {}


def labelled(paths: Iterable[Path]) -> Iterator[Backup]:
    for path in paths:
        with suppress(Problem, OSError), path.open("rb") as file:
            yield Backup(path, Reader(file).label)


def best(backups: Iterable[Backup]) -> Backup | None:
    """Of some backups, newest first: the first whole one, unless the whole part of a newer one is later."""
    tried, found = [], list[Backup]()
    for each in backups:
        tried.append(each)
        found += filter(None, [each.whole_part(trusting=True)])
        if found and not found[-1].is_partial:
            break
    if not found:
        return None
    chosen = max(
        found, key=lambda each: (sum(each.label.entries.values()), each.label.time, not each.is_partial)
    )
    is_behind = chosen.is_partial or chosen.label.state != tried[0].label.state or _is_followed(tried[0].path)
    return chosen._replace(is_second_best=is_behind)


def _is_followed(path: Path) -> bool:
    """By an automatic backup so damaged that not even its label is left."""
    following = path.with_stem(f"{int(path.stem) + 1:06}") if path.stem.isdecimal() else path
    return following.exists() and not any(labelled([following]))


def _read_through(path: Path) -> Backup | None:
    with suppress(Problem), path.open("rb") as file:
        # From the card, and not from what the system remembers of it.
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        is_partial = (reader := Reader(file)).fall_back()
        return Backup(path, reader.label, is_partial)
    return None


def note_whole(path: Path) -> None:
    _readings[path] = _stamp(path), next(labelled([path]), None)


def forget(path: Path) -> None:
    _readings.pop(path, None)


def _stamp(path: Path) -> object:
    """It changes when the file is touched, and after a time by itself, since rot touches nothing."""
    found = path.stat()
    return found.st_ino, found.st_size, found.st_ctime_ns, time.monotonic() // _TRUSTED
