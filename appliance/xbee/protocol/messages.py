"""The messages between box and band. wristband/src/protocol.c is the other end.

The published command is ASCII. Every byte of an added message has its top bit set, so no part of one is
a digit or a colour's letter. Those that bands receive are ten bytes ending in CR LF, like the published
one, so a band that reads by lines or by tens stays in step.
"""

import re
from binascii import crc_hqx
from dataclasses import dataclass
from enum import IntEnum

from appliance.domain.fields import COLOURS

WHITE = "white"
# A colour's place here is its number on the air.
_SHADES = ("", *COLOURS, WHITE)
_LETTERS = dict(zip(COLOURS, "OPMB", strict=True))

# The firmware's timings, in seconds.
DEFAULT_SECONDS = 120
STEP = 5
SLEEPS = 1.0
LISTENS = 0.07
STAYS_AWAKE = 4.0
STAYS_FOR_REPLY = 1.0
HEARTBEAT = 900


@dataclass(frozen=True)
class Light:
    """The published command."""

    band: str
    colour: str


@dataclass(frozen=True)
class StoreColour:
    """The colour whose group calls the band answers, or "" for none. It lights nothing."""

    band: str
    colour: str


@dataclass(frozen=True)
class Duration:
    """How much longer a lit band stays lit."""

    band: str
    seconds: int


@dataclass(frozen=True)
class White:
    """For someone with no colour yet, whom the published command cannot light."""

    band: str
    seconds: int


@dataclass(frozen=True)
class Dark:
    band: str


@dataclass(frozen=True)
class Group:
    """Bands answer at random within `spread` seconds, and act on each `serial` once."""

    colour: str
    seconds: int
    spread: int
    serial: int


@dataclass(frozen=True)
class AllDark:
    spread: int


@dataclass(frozen=True)
class Wake:
    """Keeps a sleeping band listening."""


class Why(IntEnum):
    ANSWER = 0
    HELLO = 1
    HEARTBEAT = 2
    PUT_OUT = 3


@dataclass(frozen=True)
class Report:
    """All that a band ever says: its whole state, so that any one report makes up for lost ones."""

    band: str
    why: Why
    stored: str = ""
    shown: str = ""
    seconds: int = 0
    millivolts: int = 3000
    sleeps: bool = False
    by_group: bool = False


Message = Light | StoreColour | Duration | White | Dark | Group | AllDark | Wake | Report

_STORE, _DURATION, _WHITE, _DARK, _GROUP, _ALL_DARK, _WAKE, _REPORT = range(1, 9)
_ANY = re.compile(rb"([0-9A-F]{7})([OPMB])\r\n|(\x88[\x80-\xff]{10}|[\x81-\x87][\x80-\xff]{7})\r\n")
_EMPTY, _VOLT_STEP = 1500, 20


def encode(message: Message) -> bytes:
    if isinstance(message, Light):
        return f"{int(message.band, 16):07X}{_LETTERS[message.colour]}\r\n".encode()
    values = _values(message)
    if not all(0 <= value < 128 for value in values):
        raise ValueError(f"{message} does not fit its frame")
    return _sealed(bytes(0x80 | value for value in values)) + b"\r\n"


def decode(data: bytes) -> list[Message]:
    """Every sound message in a packet, whatever lies around them."""
    found: list[Message] = []
    for band, letter, added in _ANY.findall(data):
        if band:
            found.append(Light(band.decode(), COLOURS[b"OPMB".index(letter)]))
        elif _sealed(added[:-2]) == added and (message := _message([byte & 0x7F for byte in added[:-2]])):
            found.append(message)
    return found


def _values(message: Message) -> list[int]:
    match message:
        case StoreColour(band, colour):
            return [_STORE, *_split(band), _SHADES.index(colour)]
        case Duration(band, seconds):
            return [_DURATION, *_split(band), _steps(seconds)]
        case White(band, seconds):
            return [_WHITE, *_split(band), _steps(seconds)]
        case Dark(band):
            return [_DARK, *_split(band), 0]
        case Group(colour, seconds, spread, serial):
            return [_GROUP, *divmod(serial % 2**14, 128), spread, _SHADES.index(colour), _steps(seconds)]
        case AllDark(spread):
            return [_ALL_DARK, 0, 0, spread, 0, 0]
        case Report(band, why, stored, shown, seconds, millivolts, sleeps, by_group):
            flags, shades = (
                why | sleeps << 2 | by_group << 3,
                _SHADES.index(stored) << 3 | _SHADES.index(shown),
            )
            return [
                _REPORT,
                *_split(band),
                flags,
                shades,
                _steps(seconds),
                (millivolts - _EMPTY) // _VOLT_STEP,
            ]
    return [_WAKE, 0, 0, 0, 0, 0]


def _message(values: list[int]) -> Message | None:
    kind, a, b, c, d, value = values[:6]
    band = f"{a << 21 | b << 14 | c << 7 | d:07X}"
    if kind == _REPORT:
        return _report(band, *values[5:])
    if kind == _STORE:
        return StoreColour(band, _SHADES[value]) if value <= len(COLOURS) else None
    if kind == _GROUP:
        return Group(_SHADES[d], value * STEP, c, a << 7 | b) if 1 <= d <= len(COLOURS) else None
    simple: dict[int, Message] = {
        _DURATION: Duration(band, value * STEP),
        _WHITE: White(band, value * STEP),
        _DARK: Dark(band),
        _ALL_DARK: AllDark(c),
        _WAKE: Wake(),
    }
    return simple[kind]


def _report(band: str, flags: int, shades: int, steps: int, battery: int) -> Report | None:
    stored, shown = divmod(shades, 8)
    if stored > len(COLOURS) or shown >= len(_SHADES):
        return None
    state = (_SHADES[stored], _SHADES[shown], steps * STEP, _EMPTY + battery * _VOLT_STEP)
    return Report(band, Why(flags & 3), *state, sleeps=bool(flags & 4), by_group=bool(flags & 8))


def _split(band: str) -> list[int]:
    number = int(band, 16)
    return [number >> 21, number >> 14 & 0x7F, number >> 7 & 0x7F, number & 0x7F]


def _steps(seconds: int) -> int:
    return -(-seconds // STEP)


def _sealed(body: bytes) -> bytes:
    """With the low 14 bits of its CRC-16/XMODEM."""
    check = crc_hqx(body, 0)
    return body + bytes([0x80 | check >> 7 & 0x7F, 0x80 | check & 0x7F])
