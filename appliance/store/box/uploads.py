"""A file kept between two pages, where every web process can reach it. Never one with personal data."""

import re
import secrets
import time
from contextlib import suppress

from appliance.domain.problems import Conflict
from appliance.runtime import files
from appliance.store import Store

_MOST = 3
_KEPT_SECONDS = 3600


def keep(store: Store, data: bytes) -> str:
    folder, token = store.folder / "uploads", secrets.token_hex(16)
    folder.mkdir(exist_ok=True)
    with suppress(FileNotFoundError):
        for place, (changed, path) in enumerate(
            sorted((-at.stat().st_mtime, at) for at in folder.iterdir()), 1
        ):
            if place >= _MOST or time.time() + changed > _KEPT_SECONDS:
                path.unlink()
    with files.replacing(folder / token) as out:
        out.write(data)
    return token


def read(store: Store, token: str) -> bytes:
    with suppress(FileNotFoundError):
        if re.fullmatch("[0-9a-f]{32}", token):
            return (store.folder / "uploads" / token).read_bytes()
    raise Conflict("The box has let go of this file. Choose it again.")
