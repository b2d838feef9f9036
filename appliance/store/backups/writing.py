"""Writing a backup, or adding to one. Nothing counts until it has been read back."""

import errno
import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO

from appliance.domain.problems import N_, Conflict, Problem, Unavailable
from appliance.formats import backup_records, backups, recovery_keys
from appliance.formats.backup_records import Record
from appliance.formats.backups import Label, Reader, Unreadable
from appliance.runtime import files, logs
from appliance.runtime.settings import backup as settings
from appliance.store import Store
from appliance.store.backups import bookmarks, contents, dumping
from appliance.store.box import audit, disk
from appliance.store.engine import jobs

TAKEN = N_("Took a backup")
_TRIES = 3


class Worn(Unavailable):
    """What was written did not read back."""


def new_recovery_key(store: Store) -> str:
    """The only time that the key is known to the box. Earlier backups still need the earlier key."""
    key = recovery_keys.new()
    store.settings.update({settings.PUBLIC_KEY.key: recovery_keys.public_half(key).hex()})
    return key


def key_label(store: Store) -> str:
    public = store.settings[settings.PUBLIC_KEY]
    return recovery_keys.label(public) if public else ""


def note_taken(store: Store, actor: str) -> None:
    """Note a backup in the access log, if that can be written. A backup must be able to leave a full disk."""
    with suppress(Unavailable):
        audit.note(store, actor, TAKEN)


def save(store: Store, path: Path, encrypt: bool) -> Label:
    with explaining():
        _check_replaceable(store.real, path)
        files.remove_leftovers(path)
        with files.replacing(path) as file:
            return write(store, file, encrypt)


def write(
    store: Store, file: IO[bytes], encrypt: bool, watch: Callable[[], object] = bool, can_wait: bool = False
) -> Label:
    """Put everything into `file`, which is real, empty and open for reading too.

    `watch` is called before each piece, and may raise. No backup holds a drill's stage.
    Unless it `can_wait`, a long job that cannot be finished is backed up as far as it has got.
    """
    store, public = store.real, _public_key(store, encrypt)
    with _at_rest(store, can_wait) as small:
        label = bookmarks.label(store, small)
        return _add_section(file, label, dumping.everything(store.db, small, label), public, watch)


def add(store: Store, path: Path, encrypt: bool, watch: Callable[[], object] = bool) -> Label | None:
    """Add what is new to a whole backup. None if the store has changed too much for that."""
    public = _public_key(store, encrypt)
    with _at_rest(store, can_wait=True) as small, path.open("r+b", buffering=0) as unbuffered:
        earlier, size = Reader(unbuffered).label, path.stat().st_size
        if earlier.key != (key_label(store) if encrypt else "") or not bookmarks.can_add_to(store, earlier):
            return None
        label = bookmarks.label(store, small, earlier)
        try:
            with open(unbuffered.fileno(), "r+b", closefd=False) as file:
                return _add_section(
                    file, label, dumping.since(store.db, small, label, earlier), public, watch
                )
        except BaseException:
            with suppress(OSError):
                unbuffered.truncate(size)
            raise


def to_hand_out(store: Store) -> IO[bytes]:
    """An encrypted backup in a file with no name. It is in memory only if no disk will take it."""
    for folder in (store.folder, None):
        with suppress(OSError), ExitStack() as undo:
            import tempfile

            file = undo.enter_context(tempfile.TemporaryFile(dir=folder))
            write(store, file, True, partial(_leave_headroom, file))
            undo.pop_all()
            return file
    with explaining(), ExitStack() as undo:
        write(store, memory := undo.enter_context(os.fdopen(os.memfd_create("backup"), "w+b")), True)
        undo.pop_all()
        return memory


@contextmanager
def explaining() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Unavailable("The backup could not be written: %(cause)s.", cause=logs.cause(error)) from None


def _leave_headroom(file: IO[bytes]) -> None:
    usage = os.fstatvfs(file.fileno())
    if usage.f_bavail * usage.f_frsize < disk.HEADROOM:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def _public_key(store: Store, encrypt: bool) -> bytes | None:
    public = store.settings[settings.PUBLIC_KEY] if encrypt else None
    if encrypt and not public:
        raise Conflict("There is no recovery key yet. A manager makes one on the Backups page.")
    return public


@contextmanager
def _at_rest(store: Store, can_wait: bool) -> Iterator[dict[str, bytes]]:
    """One moment of the store, which holds up no writer. Gives the small files."""
    for left in reversed(range(_TRIES)):
        with store.db.snapshot():
            if contents.is_half_restored(store):
                raise Conflict("A restore has not finished, so the box cannot be backed up yet.")
            if not jobs.is_under_way(store) or not (left or can_wait):
                yield contents.small_files(store.folder)
                return
        # This waits for a long job, or finishes one that was cut off.
        with store.jobs.settled():
            pass
    raise Unavailable("A long job, such as an import, is unfinished. The box is backed up once it is done.")


def _add_section(
    file: IO[bytes],
    label: Label,
    records: Iterable[Record],
    public: bytes | None,
    watch: Callable[[], object],
) -> Label:
    written = hashlib.sha256()

    def pieces() -> Iterator[bytes]:
        for piece in backup_records.pieces(records):
            watch()
            written.update(piece)
            yield piece

    secret = backups.add_section(file, label, pieces(), public)
    if _read_back(file, secret) != written.digest():
        raise Worn(N_("The backup did not read back as it was written. The card or stick may be worn out."))
    return label


def _read_back(file: IO[bytes], secret: bytes | None) -> bytes | None:
    """The digest of the newest section's pieces."""
    file.flush()
    os.fsync(file.fileno())
    # Otherwise the system would answer from memory, and a worn card would pass.
    os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    digest = hashlib.sha256()
    with open(file.fileno(), "rb", buffering=0, closefd=False) as unbuffered:
        unbuffered.seek(0)
        try:
            for piece in Reader(unbuffered).last_pieces(secret):
                digest.update(piece)
        except Problem:
            return None
        finally:
            unbuffered.seek(0, os.SEEK_END)
    return digest.digest()


def _check_replaceable(store: Store, path: Path) -> None:
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    if not _begins_as_backup(path):
        raise Conflict("%(file)s exists and is not a backup. Choose another name.", file=path)
    try:
        with path.open("rb") as file:
            people = Reader(file).label.people
    except Unreadable:
        return
    if people and not store.db.row("SELECT 1 FROM person LIMIT 1") and not bookmarks.tally(store).erasures:
        raise Conflict("%(file)s holds people and this store has none. Choose another name.", file=path)


def _begins_as_backup(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(backups.KIND)) == backups.KIND
