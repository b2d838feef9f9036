"""When and where the box backs itself up."""

import re
from pathlib import Path

from appliance.domain.problems import Problem
from appliance.runtime.settings.kinds import Setting, whole


def _folder(value: str) -> Path:
    if not value.startswith("/") or "\0" in value:
        raise Problem("Give a full path, starting with /.")
    return Path(value)


def _public_key(value: str) -> bytes:
    if not re.fullmatch("[0-9a-f]{64}", value):
        raise Problem("Do not set this by hand. Run “refuge key”.")
    return bytes.fromhex(value)


MINUTES = Setting("backup.minutes", whole(1, 1440), 10, "Minutes between backups, while anything changes.")
FOLDER: Setting[Path | None] = Setting(
    "backup.folder", _folder, None, "A folder on a stick or second disk, which gets encrypted backups too."
)
PUBLIC_KEY: Setting[bytes | None] = Setting(
    "backup.public_key", _public_key, None, "Locks backups to the recovery key. It cannot open them."
)

SETTINGS = (MINUTES, FOLDER, PUBLIC_KEY)
