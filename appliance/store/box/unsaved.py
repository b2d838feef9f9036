"""The few things that must work while the card takes nothing. They wait in memory, and are saved later."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

import cbor2

from appliance.domain.problems import Unavailable
from appliance.runtime import files, memory_folder
from appliance.runtime.hooks import Hook, Part
from appliance.store import Store
from appliance.store.engine.database import cannot_write

# Seconds between tries at saving.
RETRY, IDLE = 5, 30


class Kind(NamedTuple):
    name: str
    # Takes a thing's name and value, inside a transaction. With none, it lasts only until a restart.
    save: Callable[[Store, str, Any], object] | None = None
    most: int = 2000


KINDS: Hook[Kind] = Hook(Part.RECORDS)


def keep(store: Store, kind: Kind, name: str, value: object) -> None:
    """Raises `Unavailable` if memory cannot take it either."""
    try:
        (folder := memory_folder.made(store.real.folder) / kind.name).mkdir(exist_ok=True)
        path = folder / quote(name, safe="")
        if len(list(folder.iterdir())) >= kind.most and not path.exists():
            raise cannot_write()
        with files.replacing(path) as file:
            cbor2.dump(value, file)
    except OSError:
        raise cannot_write() from None


def get(store: Store, kind: Kind, name: str) -> Any:
    if folder := _folder(store, kind):
        with suppress(OSError, cbor2.CBORDecodeError):
            return cbor2.loads((folder / quote(name, safe="")).read_bytes())
    return None


def names(store: Store, kind: Kind) -> list[str]:
    if folder := _folder(store, kind):
        with suppress(FileNotFoundError):
            return sorted(unquote(each.name) for each in folder.iterdir() if not each.name.startswith("."))
    return []


def kept(store: Store, kind: Kind) -> dict[str, Any]:
    return {name: value for name in names(store, kind) if (value := get(store, kind, name)) is not None}


def drop(store: Store, kind: Kind, name: str) -> None:
    if folder := _folder(store, kind):
        (folder / quote(name, safe="")).unlink(missing_ok=True)


def catch_up(store: Store) -> float:
    """Save whatever the card now takes. Gives the seconds until the next try."""
    if memory_folder.existing(store.folder) is None:
        return IDLE
    try:
        for kind in KINDS.offered():
            for name in names(store, kind) if kind.save else ():
                _save(store, kind, name)
    except Unavailable:
        return RETRY
    return IDLE


def _save(store: Store, kind: Kind, name: str) -> None:
    with store.db.transaction(urgent=True):
        if kind.save and (value := get(store, kind, name)) is not None:
            kind.save(store, name, value)
    # Another process may have changed it meanwhile.
    if get(store, kind, name) == value:
        drop(store, kind, name)


def _folder(store: Store, kind: Kind) -> Path | None:
    folder = memory_folder.existing(store.real.folder)
    return folder / kind.name if folder else None
