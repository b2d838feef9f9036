"""The files in which gammu-smsd keeps text messages."""

import re
import zlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

# Stands where a part never came, so that the rest cannot pass for a whole text.
GAP = "[…]"

# The characters that take seven bits. Those that need an escape are left to Unicode.
_SEVEN_BIT = frozenset(
    "@£$¥èéùìòÇ\nØø\rÅå_ÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿"
    "abcdefghijklmnopqrstuvwxyzäöñüà"
)
_NAME = re.compile(r"IN(\d{8}_\d{6})_(\d+)_(.*)_(\d+)\.(txt|bin|smsbackup)")
_SECTION = re.compile(r"^\[SMSBackup\w*\]", re.MULTILINE)


class Name(NamedTuple):
    stamp: str
    serial: str
    sender: str
    part: int
    kind: str


class Part(NamedTuple):
    # UTF-16, since a phone may cut a character in two between parts.
    units: bytes
    # What the parts of one long text share. Empty where the file does not say.
    reference: str = ""
    number: int = 1
    of: int = 1


def read_name(name: str) -> Name | None:
    found = _NAME.fullmatch(name)
    return Name(found[1], found[2], found[3], int(found[4]), found[5]) if found else None


def read_parts(name: Name, data: bytes) -> list[Part]:
    """Read a file in any of Gammu's three inbox formats.

    Delivery reports and binary messages give no parts.
    """
    if data.startswith(b"; This file format") or name.kind == "smsbackup":
        sections = _SECTION.split(data.decode("latin-1"))[1:]
        return [part for section in sections if (part := _detailed(section))]
    if name.kind == "bin":
        return []
    units = data[2:] if data.startswith(b"\xfe\xff") else data.decode(errors="replace").encode("utf-16-be")
    # Gammu writes on past the end of the text.
    end = next((at for at in range(0, len(units), 2) if units[at : at + 2] == b"\0\0"), len(units))
    return [Part(units[:end], number=name.part + 1)]


def is_whole(parts: Iterable[Part]) -> bool:
    return None not in _in_order(parts)


def joined(parts: Iterable[Part]) -> str:
    units = (GAP.encode("utf-16-be") if each is None else each for each in _in_order(parts))
    return b"".join(units).decode("utf-16-be", "replace").replace("\0", "")


def write(number: str, text: str, label: str) -> bytes:
    """A text for the outbox, with its coding spelt out: left to choose, Gammu 1.42 sends kanji in 7 bits."""
    plain = _SEVEN_BIT.issuperset(text)
    whole, each = (160, 153) if plain else (70, 67)
    pieces = list(_cut(text, whole if _length(text) <= whole else each))
    lines = []
    for index, piece in enumerate(pieces):
        # Without `Number`, Gammu passes over the part, and still files the text as sent.
        lines += [f"[SMSBackup{index:03}]", f'Number = "{number}"', f"NumberUnicode = {_hex(number)}"]
        lines += ["PDU = Submit", "Class = -1"]
        if len(pieces) > 1:
            lines.append(
                f"UDH = 050003{zlib.crc32(label.encode()) % 256:02X}{len(pieces):02X}{index + 1:02X}"
            )
        lines += [f"Text{n:02} = {row}" for n, row in enumerate(re.findall(".{1,200}", _hex(piece)))]
        coding = "Default" if plain else "Unicode"
        lines += [f"Coding = {coding}_No_Compression", f"Length = {_length(piece)}", ""]
    return "\n".join(lines).encode()


def _detailed(section: str) -> Part | None:
    values = dict(re.findall(r"^(\w+) = ([^\r\n]*)", section, re.MULTILINE))
    if values.get("PDU") == "Status_Report" or values.get("Coding") == "8bit":
        return None
    rows = "".join(value for key, value in sorted(values.items()) if re.fullmatch(r"Text\d+", key))
    return Part(_bytes(rows), *_place(_bytes(values.get("UDH", ""))))


def _place(header: bytes) -> tuple[str, int, int]:
    """A part's reference, its number, and how many parts there are.

    The header is a length, then elements of a kind, a length and a value. Kinds 0 and 8 number a part.
    """
    rest = header[1:]
    while len(rest) >= 2:
        kind, value, rest = rest[0], rest[2 : 2 + rest[1]], rest[2 + rest[1] :]
        if (kind, len(value)) in ((0, 3), (8, 4)) and 1 <= value[-1] <= value[-2]:
            return value[:-1].hex(), value[-1], value[-2]
    return "", 1, 1


def _in_order(parts: Iterable[Part]) -> list[bytes | None]:
    held = {part.number: part for part in parts}
    last = max((max(part.number, part.of) for part in held.values()), default=0)
    return [held[number].units if number in held else None for number in range(1, last + 1)]


def _cut(text: str, room: int) -> Iterator[str]:
    piece = ""
    for character in text:
        if _length(piece + character) > room:
            yield piece
            piece = ""
        piece += character
    yield piece


def _length(text: str) -> int:
    return len(_hex(text)) // 4


def _hex(text: str) -> str:
    return text.encode("utf-16-be", "replace").hex().upper()


def _bytes(digits: str) -> bytes:
    return bytes.fromhex("".join(re.findall(r"[0-9A-Fa-f]{2}", digits)))
