"""Telling whether a store is still where it was, or is a copy."""

import hashlib
from contextlib import suppress
from pathlib import Path

# A card cloned block by block differs in at least the board's or the card's own serial number.
# The card may be mmcblk0 at one start and mmcblk1 at the next.
_BOARD, _CARDS = "proc/device-tree/serial-number", "sys/block/mmcblk*/device/cid"


def fingerprint(file: Path, root: Path = Path("/")) -> str:
    digest = hashlib.sha256(f"{file.resolve()}:{file.stat().st_ino}".encode())
    serials = [*map(_read, root.glob(_BOARD)), *sorted({_read(each) for each in root.glob(_CARDS)})]
    # A read-only root may get a new machine id at each boot, so it only stands in where there is no serial.
    for serial in serials or [_read(root / "etc/machine-id")]:
        digest.update(serial)
    return digest.hexdigest()[:32]


def _read(path: Path) -> bytes:
    with suppress(OSError):
        return path.read_bytes()
    return b""
