"""A folder of automatic backups, and which of them may go."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

from appliance.domain.problems import Problem, Unavailable
from appliance.formats.backups import Label, Reader, Unreadable
from appliance.runtime import files, logs
from appliance.runtime.settings import backup as settings
from appliance.store import Store
from appliance.store.backups import contents, writing
from appliance.store.box import accounts, disk
from appliance.store.engine import blanking

FOLDER = "backups"
# The newest few are kept, and the last of each of the latest days that have one.
NEWEST, DAYS = 4, 7


class Backup(NamedTuple):
    path: Path
    label: Label

    def is_whole(self) -> bool:
        with suppress(Problem, OSError), self.path.open("rb") as file:
            Reader(file).check()
            return True
        return False

    def is_within(self, entries: dict[str, int]) -> bool:
        """False if it holds entries that a journal with these counts lacks."""
        return all(count <= entries.get(box, 0) for box, count in self.label.entries.items())


class Shelf:
    """Files are numbered, not dated, because the clock may be wrong."""

    def __init__(self, folder: Path, encrypted: bool = False) -> None:
        self.folder, self._encrypted = folder, encrypted

    def backups(self) -> Iterator[Backup]:
        """Newest first."""
        for path in self._paths():
            with suppress(Problem, OSError), path.open("rb") as file:
                yield Backup(path, Reader(file).label)

    def newest(self) -> Backup | None:
        return next(self.backups(), None)

    def small_file(self, name: str) -> bytes:
        """From the newest whole backup, if that has it."""
        for backup in filter(Backup.is_whole, self.backups()):
            with backup.path.open("rb") as file:
                return b"".join(piece for each, piece in Reader(file).pieces(None) if each == name)
        return b""

    def tend(self, store: Store) -> None:
        """Back up if anything has changed, and then let go of what is no longer needed."""
        try:
            self.folder.mkdir(0o770, exist_ok=True)
            with files.locked(self.folder):
                self._tend(store.real)
        except OSError as error:
            raise Unavailable(
                "The backup could not be written: %(cause)s.", cause=logs.cause(error)
            ) from None

    def _tend(self, store: Store) -> None:
        now = contents.describe(store, store.db.rows, contents.small_files(store.folder))
        if not now.entries and not accounts.listed(store):
            return
        newest = self.newest()
        if not (newest and newest.label.state == now.state and newest.is_whole()):
            self._make_room(store, now)
            number = max((int(path.stem) for path in self._paths()), default=0) + 1
            now = writing.save(store, self.folder / f"{number:06}.backup", self._encrypted)
        for path in [*self._spent(store, now), *self._scraps()]:
            path.unlink(missing_ok=True)

    def _spent(self, store: Store, now: Label) -> Iterator[Path]:
        """A backup with entries that the store lacks is the only copy of them, and outlasts rotation."""
        erased, days = blanking.erased_operations(store.journal), set[date]()
        for place, backup in enumerate(list(self.backups())):
            day = store.local(backup.label.time).date()
            in_rotation = place < NEWEST or (day not in days and len(days) < DAYS)
            days.add(day)
            outdated = backup.label.erasures < now.erasures or not in_rotation
            if place and (backup.label.operation in erased or (outdated and backup.is_within(now.entries))):
                yield backup.path

    def _scraps(self) -> Iterator[Path]:
        """Half-written or rotten files cannot be restored, but may hold someone who has been erased."""
        yield from self.folder.glob(".*.backup.*")
        for path in self._paths():
            try:
                with path.open("rb") as file:
                    Reader(file)
            except Problem as problem:
                if isinstance(problem, Unreadable):
                    yield path

    def _make_room(self, store: Store, now: Label) -> None:
        needed = contents.size(store) + disk.HEADROOM
        if disk.space(self.folder).free >= needed:
            return
        spare = [backup for backup in self.backups() if backup.is_within(now.entries) and backup.is_whole()][
            1:
        ]
        while disk.space(self.folder).free < needed:
            if not spare:
                raise Unavailable("There is no room for a new backup. The last good one has been kept.")
            spare.pop().path.unlink()

    def _paths(self) -> list[Path]:
        numbered = (path for path in self.folder.glob("*.backup") if path.stem.isdecimal())
        return sorted(numbered, key=lambda path: -int(path.stem))


def own(store: Store) -> Shelf:
    return Shelf(store.folder / FOLDER)


def second(store: Store) -> Shelf | None:
    """The shelf on a stick, if the settings name one."""
    folder = store.settings[settings.FOLDER]
    return Shelf(folder / f"refuge-{store.refuge}", encrypted=True) if folder else None


def tend_all(store: Store) -> None:
    """Back up to the card and to the stick. A fault with one does not stop the other."""
    try:
        own(store).tend(store)
    finally:
        if stick := second(store):
            if not stick.folder.parent.is_dir():
                raise Unavailable("The backup stick is missing. Plug it in again.")
            stick.tend(store)
