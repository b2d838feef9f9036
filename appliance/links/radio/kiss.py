"""AX.25 unnumbered frames in KISS framing. No I/O: bytes in, frames out."""

import re
from typing import NamedTuple

MAX_INFO = 256
HEADER = 16

_FEND, _FESC = b"\xc0", b"\xdb"
_UNNUMBERED, _NO_LAYER_3 = 0x03, 0xF0
# Ten addresses, a full field, and every byte escaped.
_LONGEST = 2 * (1 + 72 + MAX_INFO)


class Frame(NamedTuple):
    destination: str
    source: str
    info: bytes


def encode(frame: Frame) -> bytes:
    addresses = _address(frame.destination, 0xE0) + _address(frame.source, 0x61)
    raw = b"\x00" + addresses + bytes([_UNNUMBERED, _NO_LAYER_3]) + frame.info
    return _FEND + raw.replace(_FESC, b"\xdb\xdd").replace(_FEND, b"\xdb\xdc") + _FEND


class Decoder:
    """Takes bytes however they were cut up. What is not such a frame is dropped."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[Frame]:
        *whole, rest = (self._rest + data).split(_FEND)
        self._rest = rest[: _LONGEST + 1]
        return [frame for raw in whole if len(raw) <= _LONGEST and (frame := _frame(raw))]


def _address(sign: str, flags: int) -> bytes:
    call, _, ssid = sign.partition("-")
    return bytes(byte << 1 for byte in call.ljust(6).encode()) + bytes([flags | int(ssid or 0) << 1])


def _sign(address: bytes) -> str:
    call, ssid = bytes(byte >> 1 for byte in address[:6]).decode().rstrip(), address[6] >> 1 & 15
    return f"{call}-{ssid}" if ssid else call


def _frame(escaped: bytes) -> Frame | None:
    raw = re.sub(b"\xdb([\xdc\xdd])", lambda code: _FEND if code[1] == b"\xdc" else _FESC, escaped)
    # The low bit marks the last address. Any after the first two are digipeaters.
    end = next((at + 1 for at in range(14, min(len(raw), 71), 7) if raw[at] & 1), 0)
    if (
        not end
        or raw[0] & 15
        or len(raw) < end + 2
        or raw[end] & ~0x10 != _UNNUMBERED
        or raw[end + 1] != _NO_LAYER_3
    ):
        return None
    return Frame(_sign(raw[1:8]), _sign(raw[8:15]), raw[end + 2 :])
