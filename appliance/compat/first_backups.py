"""Writing a backup in the first format, which the box itself now only reads."""

from collections.abc import Iterable
from typing import IO

from appliance.formats import backups
from appliance.formats.backups import Label

_FIELDS = ("refuge", "operation", "time", "people", "erasures", "entries", "state", "files", "key", "locked")


def write(out: IO[bytes], label: Label, pieces: Iterable[bytes], public: bytes | None) -> bytes | None:
    """No piece may span two files. Gives the stream's key, so that the writer can read its work back."""
    out.write(backups.MARK)
    return backups.write_parts(out, {name: getattr(label, name) for name in _FIELDS}, pieces, public)
