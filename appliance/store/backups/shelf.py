"""A folder of automatic backups, and which of them may go."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import islice, takewhile
from pathlib import Path

from appliance.domain.problems import N_, Problem, Unavailable
from appliance.formats import backup_records
from appliance.formats.backups import Label, Reader, Unreadable
from appliance.runtime import files
from appliance.runtime.settings import backup as settings
from appliance.store import Store
from appliance.store.backups import bookmarks, contents, lacking, readings, writing
from appliance.store.backups.readings import Backup as Backup
from appliance.store.box import accounts, disk
from appliance.store.engine import blanking, change_log
from appliance.store.engine.database import Damaged

FOLDER = "backups"
# The newest few are kept, and the last of each of the latest days that have one.
NEWEST, DAYS = 4, 7
# A card writes no less than this at a time, so a smaller file is written anew rather than added to.
_SMALL = 16 * 1024
# Seconds after which a shelf's only file gets a second beside it.
_ALONE = 3600
# A backup is at least this many times smaller than its store, as a rule.
_SHRINKS = 4
_NO_ROOM = N_("There is no room for a new backup. The last good one has been kept.")


class OnlyOnStick(Unavailable):
    """The card could not be written, and the stick could."""


class _NoRoom(Unavailable):
    pass


class Shelf:
    """Files are numbered, not dated, because the clock may be wrong.

    A new file is begun each day. What is new is added to the newest two, so that either can be lost.
    """

    def __init__(self, folder: Path, encrypted: bool = False) -> None:
        self.folder, self._encrypted = folder, encrypted

    def backups(self) -> Iterator[Backup]:
        """Newest first."""
        return readings.labelled(self._paths())

    def newest(self) -> Backup | None:
        return next(self.backups(), None)

    def small_file(self, name: str) -> bytes:
        """From the newest whole backup, if that has it."""
        if (backup := readings.best(self.backups())) is None:
            return b""
        with backup.path.open("rb") as file:
            (reader := Reader(file)).fall_back()
            return backup_records.small_file(reader, name)

    def compare_with(self, store: Store) -> None:
        """Notice if the store has gone back in time since these backups were taken."""
        with suppress(Unavailable, OSError):
            if self.folder.is_dir():
                lacking.notice(store, self.backups(), self._encrypted)

    def beyond(self, store: Store) -> Backup | None:
        """The newest whole state here that holds something which the store lacks."""
        entries = held(store)
        found = readings.best(
            each for each in self.backups() if not lacking.is_held(store, each.label, entries)
        )
        return found if found and not lacking.is_held(store, found.label, entries) else None

    def tend(self, store: Store, thoroughly: bool = False) -> None:
        """Back up if anything has changed, and then let go of what is no longer needed.

        `thoroughly` reads the newest files through, even if that was done a short while ago.
        """
        with writing.explaining():
            if not self.folder.is_dir():
                self.folder.mkdir(0o770, exist_ok=True)
            with files.locked(self.folder):
                self._tend(store.real, thoroughly)

    def _tend(self, store: Store, thoroughly: bool) -> None:
        if not store.journal.boxes() and not accounts.listed(store):
            return
        self.compare_with(store)
        # A card that cannot be written must still be backed up to a stick.
        with suppress(Unavailable):
            change_log.begin(store.db, contents.watched())
        latest, key = list(islice(self.backups(), 2)), writing.key_label(store) if self._encrypted else ""
        sound = [each for each in latest if each.label.key == key and each.whole_part(not thoroughly) == each]
        is_sound = bool(sound) and sound[0] == latest[0]
        if is_sound and bookmarks.is_current(store, sound[0].label):
            now = sound[0].label
        elif is_sound and not _is_due_afresh(store, latest):
            now = self._add_to(store, sound) or self._renew(store, [])
        else:
            now = self._renew(store, sound[:1])
        for path in [*self._spent(store, now), *self._scraps()]:
            path.unlink(missing_ok=True)
            readings.forget(path)

    def _renew(self, store: Store, going_on: list[Backup]) -> Label:
        """Begin a new file. Without room for one, the file that goes on beside it must do."""
        last, added = self.newest(), self._add_to(store, going_on)
        try:
            label = self._begin(store, last.path.stat().st_size if last else 0)
        except _NoRoom:
            if added:
                return added
            raise
        if last and not self._encrypted:
            # The stick goes on from about where the card was.
            _forget_changes(store, label if label.erasures > last.label.erasures else last.label)
        return label

    def _add_to(self, store: Store, backups: list[Backup]) -> Label | None:
        """Gives the first one's new label, or None if it cannot be added to."""
        labels = []
        for backup in takewhile(lambda each: each.path.stat().st_size >= _SMALL, backups):
            self._make_room(store, 0, keeping=2)
            try:
                label = writing.add(store, backup.path, self._encrypted, self._leave_headroom)
            except writing.Worn:
                # A new file may land on a better part of the card.
                break
            if label is None:
                break
            labels.append(label)
            readings.note_whole(backup.path)
        return labels[0] if labels else None

    def _begin(self, store: Store, last_size: int) -> Label:
        self._make_room(store, max(contents.size(store) // _SHRINKS, last_size))
        if not self._encrypted and store.db.faults():
            raise Damaged("The box's store is damaged. Tell the manager, and use paper.")
        number = max((int(path.stem) for path in self._paths()), default=0) + 1
        with files.replacing(path := self.folder / f"{number:06}.backup") as file:
            label = writing.write(store, file, self._encrypted, self._leave_headroom, can_wait=True)
        readings.note_whole(path)
        return label

    def _spent(self, store: Store, now: Label) -> Iterator[Path]:
        """A backup with entries that the store lacks is the only copy of them, and outlasts rotation."""
        erased, days = blanking.erased_operations(store.journal), set[date]()
        for place, backup in enumerate(list(self.backups())):
            day = store.local(backup.label.time).date()
            in_rotation = place < NEWEST or (day not in days and len(days) < DAYS)
            days.add(day)
            outdated = backup.label.erasures < now.erasures or not in_rotation
            if place and (
                backup.label.operation in erased
                or (outdated and lacking.is_held(store, backup.label, now.entries))
            ):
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

    def _make_room(self, store: Store, size: int, keeping: int = 1) -> None:
        if disk.space(self.folder).free >= size + disk.HEADROOM:
            return
        entries = held(store)
        spare = [
            each for each in self.backups() if lacking.is_held(store, each.label, entries) and each.is_whole()
        ][keeping:]
        while disk.space(self.folder).free < size + disk.HEADROOM:
            if not spare:
                raise _NoRoom(_NO_ROOM)
            spare.pop().path.unlink()

    def _leave_headroom(self) -> None:
        if disk.space(self.folder).free < disk.HEADROOM:
            raise _NoRoom(_NO_ROOM)

    def _paths(self) -> list[Path]:
        numbered = (path for path in self.folder.glob("*.backup") if path.stem.isdecimal())
        return sorted(numbered, key=lambda path: -int(path.stem))


def own(store: Store) -> Shelf:
    return Shelf(store.folder / FOLDER)


def second(store: Store) -> Shelf | None:
    """The shelf on a stick, if the settings name one."""
    folder = store.settings[settings.FOLDER]
    return Shelf(folder / f"refuge-{store.refuge}", encrypted=True) if folder else None


def compare_all(store: Store) -> None:
    for each in filter(None, (own(store), second(store))):
        each.compare_with(store)


def held(store: Store) -> dict[str, int]:
    """How many entries of each box the store holds."""
    newest = own(store).newest()
    return bookmarks.tally(store, newest and newest.label).entries


def tend_all(store: Store, thoroughly: bool = False) -> None:
    """Back up to the card and to the stick. A fault with one does not stop the other."""
    try:
        own(store).tend(store, thoroughly)
    except Problem as problem:
        if _tend_stick(store, thoroughly) and not isinstance(problem, Damaged):
            raise OnlyOnStick(
                N_("The stick holds everything up to now, but the box's own card does not. %(cause)s"),
                cause=problem,
            ) from None
        raise
    _tend_stick(store, thoroughly)


def _tend_stick(store: Store, thoroughly: bool) -> bool:
    if stick := second(store):
        if not stick.folder.parent.is_dir():
            raise Unavailable("The backup stick is missing. Plug it in again.")
        stick.tend(store, thoroughly)
    return bool(stick)


def _is_due_afresh(store: Store, latest: list[Backup]) -> bool:
    begun, is_alone = latest[0].label.begun, len(latest) == 1
    return store.local(begun).date() != store.today() or (is_alone and store.now() - begun >= _ALONE)


def _forget_changes(store: Store, before: Label) -> None:
    place = bookmarks.Bookmark.of(before).place
    if change_log.covers(store.db, contents.watched()) and change_log.has(store.db, place):
        with suppress(Unavailable):
            change_log.forget_before(store.db, place)
