"""Telling whether a store is still where it was, or is a copy."""

import hashlib
from contextlib import suppress
from pathlib import Path

# A card cloned block by block differs in at least the board's or the card's own serial number.
_SERIALS = ("/proc/device-tree/serial-number", "/sys/block/mmcblk0/device/cid")


def fingerprint(file: Path) -> str:
    digest = hashlib.sha256(f"{file.resolve()}:{file.stat().st_ino}".encode())
    serials = [path for path in map(Path, _SERIALS) if path.exists()]
    # A read-only root may get a new machine id at each boot, so it only stands in where there is no serial.
    for path in serials or [Path("/etc/machine-id")]:
        with suppress(OSError):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:32]
