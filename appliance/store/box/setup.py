"""The set-up code: a file that only someone holding the box can read. It makes, or rescues, a manager."""

import hmac
from pathlib import Path

from appliance.domain import ids
from appliance.runtime import files
from appliance.store import Store

FILE = "setup-code.txt"


def path(store: Store) -> Path:
    return store.folder / FILE


def code(store: Store) -> str:
    known = path(store).read_text(errors="replace").strip() if path(store).exists() else ""
    return known if len(ids.typed_code(known)) >= 12 else renew(store)


def renew(store: Store) -> str:
    """Replace the set-up code, since each works once."""
    new = ids.grouped(ids.random_code(12))
    with files.replacing(path(store)) as file:
        file.write(f"{new}\n".encode())
    return new


def is_code(store: Store, typed: str) -> bool:
    return hmac.compare_digest(ids.typed_code(typed), ids.typed_code(code(store)))
