"""The last entry that this box wrote, noted outside the database.

A database that has lost its log, or had an older copy put over it, looks sound. Only this shows that it
has gone back, and would give out again numbers that headquarters already holds.
"""

import os
import zlib
from contextlib import suppress
from pathlib import Path

FILE = "last-entry"


def note(folder: Path, box: str, seq: int) -> None:
    """After the commit, and unsynced: it may fall behind the database, but never runs ahead."""
    said = f"{box} {seq:012}".encode()
    with suppress(OSError):
        file = os.open(folder / FILE, os.O_WRONLY | os.O_CREAT, 0o660)
        try:
            os.pwrite(file, b"%s %08x\n" % (said, zlib.crc32(said)), 0)
        finally:
            os.close(file)


def read(folder: Path, box: str) -> int:
    """0 if nothing sound is noted of this box."""
    with suppress(OSError, ValueError):
        said, _, check = (folder / FILE).read_bytes().partition(b"\n")[0].rpartition(b" ")
        if int(check, 16) == zlib.crc32(said) and said.startswith(f"{box} ".encode()):
            return int(said.split()[1])
    return 0
