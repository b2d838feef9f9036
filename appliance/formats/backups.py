"""A backup file: a mark, a section that holds everything, and then sections that each add what is new.

A section is a label, compressed pieces, a SHA-256 of it all, and the place where the section began. So the
newest label is found from the file's end. The label and each piece follow their length. A label is JSON, is
never encrypted, and names nobody. Encrypted pieces are a libsodium secret stream, bound to their label, under
a key locked to the recovery key. The pieces hold `backup_records`.

In the first format there is one section, without its place, and the pieces are those of whole files.
"""

import hashlib
import json
import os
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import IO, Any, NamedTuple, get_origin
from zoneinfo import ZoneInfo

from appliance.domain.problems import N_, Problem
from appliance.formats import recovery_keys
from appliance.formats.entries import MAX_TIME

KIND = b"refuge backup "
MARK, SECTIONED = KIND + b"1\n", KIND + b"2\n"
PIECE = 256 * 1024
MOST_SECTIONS = 5000
# The name under which `Reader.pieces` gives the pieces of a sectioned file.
RECORDS = "records"
_LONGEST = 4 * PIECE
_DIGEST, _PLACE, _SECRET = 32, 8, 32


class Unreadable(Problem):
    """Not a backup, or no longer a whole one."""


@dataclass(frozen=True)
class Label:
    """It describes the backup as far as the end of its own section."""

    refuge: str
    operation: str
    time: int
    people: int
    erasures: int
    # For each box, how many of its entries are held.
    entries: dict[str, int]
    # Two backups with the same state would restore the same.
    state: str
    # The size of each file once it is restored. In the first format, that is also the order of the pieces.
    files: dict[str, int] = field(default_factory=dict)
    # If encrypted: the label of the recovery key, and the stream's key locked to it.
    key: str = ""
    locked: str = ""
    # The refuge's time zone, since a spare does not know it yet.
    zone: str = ""
    # How many sections come before this one, the SHA-256 of the last of them, and the time of the first.
    number: int = 0
    follows: str = ""
    begun: int = 0
    # For each id under which the store has written, what tells its entries from others with their numbers.
    checks: dict[str, Any] = field(default_factory=dict)
    # How far the store had been read, so that the next section can go on from there.
    bookmark: dict[str, Any] = field(default_factory=dict)

    def when(self) -> str:
        """Its time at the refuge, or else in UTC."""
        with suppress(KeyError, ValueError, OSError):
            return f"{datetime.fromtimestamp(self.time, ZoneInfo(self.zone)):%Y-%m-%d %H:%M}"
        return f"{datetime.fromtimestamp(self.time, UTC):%Y-%m-%d %H:%M} UTC"


class _Section(NamedTuple):
    start: int
    end: int
    locked: str


def add_section(file: IO[bytes], label: Label, pieces: Iterable[bytes], public: bytes | None) -> bytes | None:
    """Begin an empty file, or add to a whole one. Gives the stream's key, for reading the section back."""
    if file.seek(0, os.SEEK_END):
        file.seek(-_DIGEST - _PLACE, os.SEEK_END)
        label = replace(label, follows=file.read(_DIGEST).hex())
    else:
        file.write(SECTIONED)
    start = file.seek(0, os.SEEK_END)
    secret = write_parts(file, asdict(label), pieces, public)
    file.write(start.to_bytes(_PLACE))
    return secret


def write_parts(
    out: IO[bytes], label: dict[str, Any], pieces: Iterable[bytes], public: bytes | None
) -> bytes | None:
    secret = os.urandom(_SECRET) if public else None
    if public and secret:
        label |= {"key": recovery_keys.label(public), "locked": recovery_keys.lock(public, secret).hex()}
    text, digest = json.dumps(label).encode(), hashlib.sha256()
    packed = (zlib.compress(piece, 3) for piece in pieces)
    for parts in ([text], _encrypted(packed, secret, text) if secret else packed, [b""]):
        for part in parts:
            digest.update(part)
            out.write(len(part).to_bytes(4) + part)
    out.write(digest.digest())
    return secret


class Reader:
    """`label` is the newest that can be found. Only `check` or `fall_back` shows that it can be relied on."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._origin = file, file.tell()
        mark = file.read(len(MARK))
        if mark not in (MARK, SECTIONED):
            if mark.startswith(KIND) and len(mark) == len(MARK) and mark[-2:-1].isdigit():
                raise Problem("This backup was written by a newer version. Update the software to read it.")
            raise Unreadable(N_("This file is not a backup."))
        self.is_sectioned = mark == SECTIONED
        self._first, self._end = file.tell(), file.seek(0, os.SEEK_END)
        self.label = self._label_at(self._first) if not self.is_sectioned else self._newest_label()

    def check(self) -> None:
        """Needs no key."""
        if not self._whole or self._whole[-1].end != self._end:
            raise damaged()

    def fall_back(self) -> bool:
        """Go by the sections before the first damage, from now on. True if that leaves something out."""
        if not self._whole:
            raise damaged()
        end, self._end = self._end, self._whole[-1].end
        self.label = self._label_at(self._whole[-1].start)
        return end != self._end

    def unlock(self, typed: str) -> bytes | None:
        """Gives the key of each section, one after another."""
        if not self.label.key:
            return None
        if not typed.strip():
            raise Problem("This backup is encrypted. Give recovery key %(label)s.", label=self.label.key)
        locks = [each.locked for each in self._whole] if self.label.number else [self.label.locked]
        secrets = [recovery_keys.unlock(typed, bytes.fromhex(each)) for each in locks]
        if not all(secrets):
            raise Problem(
                "This backup needs another recovery key: the one marked %(label)s.", label=self.label.key
            )
        return b"".join(filter(None, secrets))

    def pieces(self, secret: bytes | None) -> Iterator[tuple[str, bytes]]:
        """Each with the name of its file. Trust none until the last has come without an error."""
        self.check()
        if not self.is_sectioned:
            yield from self._pieces_of_files(self._opened(self._first, secret))
            return
        for number, section in enumerate(self._whole):
            own = secret and secret[number * _SECRET :][:_SECRET]
            yield from ((RECORDS, _unpacked(part, PIECE)) for part in self._opened(section.start, own))

    def last_pieces(self, secret: bytes | None) -> Iterator[bytes]:
        """Those of the newest section alone."""
        return (_unpacked(part, PIECE) for part in self._opened(self._last_start(), secret))

    @cached_property
    def _whole(self) -> list[_Section]:
        """The sections before the first damage. A sector that cannot be read is damage too."""
        found: list[_Section] = []
        start, follows = self._first, ""
        with suppress(Unreadable, OSError):
            while start < self._end and len(found) < (MOST_SECTIONS if self.is_sectioned else 1):
                label = self._label_at(start)
                if (label.number, label.follows) != (len(found), follows):
                    break
                for _ in self._parts(start):
                    pass
                found.append(_Section(start, self._file.tell(), label.locked))
                start = found[-1].end
                self._file.seek(max(0, start - _PLACE - _DIGEST))
                follows = self._file.read(_DIGEST).hex()
        return found

    def _newest_label(self) -> Label:
        with suppress(Unreadable, OSError):
            return self._label_at(self._last_start())
        # The end is torn, so go through the file by the lengths of its parts.
        label, start = self._label_at(self._first), self._first
        with suppress(Unreadable, OSError):
            for _ in range(MOST_SECTIONS):
                following = self._label_at(start)
                while length := self._length():
                    self._file.seek(length, os.SEEK_CUR)
                label, start = following, self._file.tell() + _DIGEST + _PLACE
        return label

    def _last_start(self) -> int:
        self._file.seek(self._end - _PLACE)
        if not self._first <= (start := self._origin + int.from_bytes(self._file.read(_PLACE))) < self._end:
            raise damaged()
        return start

    def _label_at(self, start: int) -> Label:
        self._file.seek(start)
        return _label(self._part())

    def _pieces_of_files(self, parts: Iterator[bytes]) -> Iterator[tuple[str, bytes]]:
        for name, left in self.label.files.items():
            yield name, b""
            while left:
                piece = _unpacked(next(parts, b""), min(left, PIECE))
                left -= len(piece)
                yield name, piece
        if next(parts, None) is not None:
            raise damaged()

    def _opened(self, start: int, secret: bytes | None) -> Iterator[bytes]:
        text = next(parts := self._parts(start))
        return _decrypted(parts, secret, text) if secret else parts

    def _parts(self, start: int) -> Iterator[bytes]:
        """The label's text comes first."""
        self._file.seek(start)
        yield (text := self._part())
        digest = hashlib.sha256(text)
        while part := self._part():
            digest.update(part)
            yield part
        place = (start - self._origin).to_bytes(_PLACE) if self.is_sectioned else b""
        if self._file.read(_DIGEST + len(place)) != digest.digest() + place:
            raise damaged()

    def _part(self) -> bytes:
        if len(part := self._file.read(length := self._length())) < length:
            raise damaged()
        return part

    def _length(self) -> int:
        length = int.from_bytes(head := self._file.read(4))
        if len(head) < 4 or length > _LONGEST:
            raise damaged()
        return length


def _label(text: bytes) -> Label:
    try:
        label = Label(**json.loads(text))
        bytes.fromhex(label.locked)
    except (ValueError, TypeError, RecursionError):
        raise damaged() from None
    if any(
        type(getattr(label, each.name)) is not (get_origin(each.type) or each.type) for each in fields(label)
    ):
        raise damaged()
    numbers = (label.time, label.begun, label.number, *label.entries.values(), *label.files.values())
    if not all(type(number) is int and 0 <= number <= MAX_TIME for number in numbers):
        raise damaged()
    return label


def _unpacked(part: bytes, most: int) -> bytes:
    unpacker = zlib.decompressobj()
    try:
        piece = unpacker.decompress(part, most + 1)
    except zlib.error:
        raise damaged() from None
    if not (unpacker.eof and 0 < len(piece) <= most):
        raise damaged()
    return piece


def _encrypted(parts: Iterable[bytes], secret: bytes, label: bytes) -> Iterator[bytes]:
    state = _sodium("state")()
    yield _sodium("init_push")(state, secret)
    for part in parts:
        yield _sodium("push")(state, part, label)


def _decrypted(parts: Iterator[bytes], secret: bytes, label: bytes) -> Iterator[bytes]:
    from nacl.exceptions import CryptoError

    state = _sodium("state")()
    try:
        _sodium("init_pull")(state, next(parts, b""), secret)
        for part in parts:
            yield _sodium("pull")(state, part, label)[0]
    except CryptoError:
        raise damaged() from None


def _sodium(name: str) -> Callable[..., Any]:
    from nacl import bindings

    function: Callable[..., Any] = getattr(bindings, f"crypto_secretstream_xchacha20poly1305_{name}")
    return function


def damaged() -> Unreadable:
    return Unreadable(N_("This backup is damaged or cut short. Try another."))
