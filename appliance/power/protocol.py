"""Victron's VE.Direct text protocol: bytes in, checked blocks out."""

import re
from collections.abc import Mapping

BAUD = 19200
_END = b"\r\nChecksum\t"
# Replies of the hexadecimal protocol may come anywhere but in place of the checksum, and are not summed.
_HEX = re.compile(rb"(?<!\r\nChecksum\t):[0-9A-Fa-f]*\r?\n")
# Several times the longest block that a device sends.
_LONGEST = 2048


class Parser:
    def __init__(self) -> None:
        self._held = b""

    def feed(self, data: bytes) -> list[dict[str, str]]:
        """The blocks that this completes. One whose sum is wrong is dropped."""
        held, blocks = _HEX.sub(b"", self._held + data), []
        while 0 <= (end := held.find(_END)) < len(held) - len(_END):
            block, held = held[: end + len(_END) + 1], held[end + len(_END) + 1 :]
            # Noise on a line that has just been plugged in comes before the first field.
            block = block[block.find(b"\r\n") :]
            if sum(block) % 256 == 0:
                blocks.append(_fields(block[: -len(_END) - 1]))
        self._held = held[-_LONGEST:]
        return blocks


def encode(fields: Mapping[str, object]) -> bytes:
    block = "".join(f"\r\n{label}\t{value}" for label, value in fields.items()).encode() + _END
    return block + bytes([-sum(block) % 256])


def number(block: Mapping[str, str], label: str, per_unit: int) -> float | None:
    """None for a field that is missing, or is “---” because the device does not know."""
    text = block.get(label, "")
    return int(text) / per_unit if re.fullmatch(r"[-+]?[0-9]{1,9}", text) else None


def _fields(block: bytes) -> dict[str, str]:
    pairs = (line.partition("\t") for line in block.decode("latin-1").split("\r\n"))
    return {label: value for label, tab, value in pairs if tab}
