"""Finding API frames in what a module's serial line delivers.

digi-xbee's own reader trusts a frame's length, so a cut frame swallows the sound ones after it.
"""

import re

START = 0x7E
# More than any frame that a module sends.
LONGEST = 300

_SPECIAL = re.compile(rb"[\x7e\x7d\x11\x13]")
_ESCAPED = re.compile(rb"\x7d(.?)", re.DOTALL)


def framed(body: bytes, escaped: bool = False) -> bytes:
    rest = len(body).to_bytes(2) + body + bytes([0xFF - sum(body) & 0xFF])
    return bytes([START]) + (_SPECIAL.sub(lambda m: bytes([0x7D, m[0][0] ^ 0x20]), rest) if escaped else rest)


class Framer:
    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes, escaped: bool = False) -> list[bytes]:
        """The bodies of the sound frames that these bytes complete. `escaped` is API mode 2."""
        self._buffer += data
        bodies = []
        start = self._buffer.find(START)
        while start >= 0:
            found = self._escaped_at(start) if escaped else self._plain_at(start)
            if found:
                bodies.append(found[0])
                del self._buffer[: found[1]]
            start = self._buffer.find(START, 0 if found else start + 1)
        del self._buffer[: -2 * LONGEST]
        return bodies

    def _plain_at(self, start: int) -> tuple[bytes, int] | None:
        body = _body(bytes(self._buffer[start + 1 : start + LONGEST]))
        return (body, start + len(body) + 4) if body else None

    def _escaped_at(self, start: int) -> tuple[bytes, int] | None:
        raw = bytes(self._buffer[start + 1 : start + 2 * LONGEST]).partition(bytes([START]))[0]
        body = _body(_ESCAPED.sub(lambda m: bytes(byte ^ 0x20 for byte in m[1]), raw))
        return (body, start + 1 + len(raw)) if body else None


def _body(rest: bytes) -> bytes | None:
    length = int.from_bytes(rest[:2])
    checked = rest[2 : length + 3]
    return checked[:-1] if len(checked) == length + 1 and sum(checked) & 0xFF == 0xFF else None
