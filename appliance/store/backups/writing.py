"""Writing one backup. It takes its name only after it has been read back."""

import hashlib
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO

import peewee

from appliance.domain.problems import N_, Conflict, Problem, Unavailable
from appliance.formats import backups, recovery_keys
from appliance.formats.backups import PIECE, Label, Reader, Unreadable
from appliance.runtime import files, logs
from appliance.runtime.settings import backup as settings
from appliance.store import Store
from appliance.store.backups import contents
from appliance.store.box import audit
from appliance.store.engine import copying
from appliance.store.engine.database import Damaged, Database
from appliance.store.engine.store import FILE

TAKEN = N_("Took a backup")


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
    try:
        _check_replaceable(store.real, path)
        files.remove_leftovers(path)
        with files.replacing(path) as file:
            return write(store, file, encrypt)
    except OSError as error:
        raise Unavailable("The backup could not be written: %(cause)s.", cause=logs.cause(error)) from None


def write(store: Store, file: IO[bytes], encrypt: bool) -> Label:
    """`file` is a real one, open for reading too. No backup holds a drill's stage."""
    store = store.real
    public = store.settings[settings.PUBLIC_KEY] if encrypt else None
    if encrypt and not public:
        raise Conflict("There is no recovery key yet. A manager makes one on the Backups page.")
    small = contents.small_files(store.folder)
    with _snapshot(store, small) as (copy, label):
        secret = backups.write(file, label, _pieces(copy, small), public)
        _read_back(file, secret, _pieces(copy, small))
    return label


@contextmanager
def _snapshot(store: Store, small: dict[str, bytes]) -> Iterator[tuple[Path, Label]]:
    with contents.scratch(store.folder, contents.size(store)) as folder:
        copy = folder / FILE
        _copy_to(store, copy)
        with closing(sqlite3.connect(copy)) as db:
            if db.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
                raise Damaged("The box's store is damaged. Tell the manager, and use paper.")
            label = contents.describe(store, lambda sql: db.execute(sql).fetchall(), small)
        sizes = {FILE: copy.stat().st_size} | {name: len(data) for name, data in small.items()}
        yield copy, replace(label, files=sizes)


def _copy_to(store: Store, file: Path) -> None:
    """This holds up no writer, and leaves out free pages with whatever they once held."""
    if store.db.is_remote:
        with closing(Database(file)) as target:
            copying.copy(store.db, target)
            target.run("PRAGMA journal_mode = delete")
    else:
        store.db.run(peewee.SQL("VACUUM INTO ?", [str(file)]))


def _pieces(copy: Path, small: dict[str, bytes]) -> Iterator[bytes]:
    with copy.open("rb") as file:
        yield from iter(lambda: file.read(PIECE), b"")
    for data in small.values():
        yield from (data[start : start + PIECE] for start in range(0, len(data), PIECE))


def _read_back(file: IO[bytes], secret: bytes | None, expected: Iterator[bytes]) -> None:
    file.flush()
    os.fsync(file.fileno())
    # Otherwise the system would answer from memory, and a worn card would pass.
    os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    file.seek(0)
    try:
        same = _digest(piece for _, piece in Reader(file).pieces(secret)) == _digest(expected)
    except Problem:
        same = False
    if not same:
        raise Unavailable(
            "The backup did not read back as it was written. The card or stick may be worn out."
        )


def _digest(pieces: Iterator[bytes]) -> bytes:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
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
    now = contents.describe(store, store.db.rows, {})
    if people and not now.people and not now.erasures:
        raise Conflict("%(file)s holds people and this store has none. Choose another name.", file=path)


def _begins_as_backup(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(backups.KIND)) == backups.KIND
