"""A backup file: a mark, a label, the files in compressed pieces, and a SHA-256 of it all.

The label and each piece follow their length. The label is JSON, is never encrypted, and names nobody.
Encrypted pieces are a libsodium secret stream, bound to the label, under a key locked to the recovery key.
"""

import hashlib
import json
import os
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, field, fields, replace
from typing import IO, Any, get_origin

from appliance.domain.problems import N_, Problem
from appliance.formats import recovery_keys
from appliance.formats.entries import MAX_TIME

KIND = b"refuge backup "
MARK = KIND + b"1\n"
PIECE = 256 * 1024
_LONGEST = 4 * PIECE


class Unreadable(Problem):
    """Not a backup, or no longer a whole one."""


@dataclass(frozen=True)
class Label:
    refuge: str
    operation: str
    time: int
    people: int
    erasures: int
    # For each box, how many of its entries are held.
    entries: dict[str, int]
    # Equal in two backups that would restore the same.
    state: str
    # The size of each file, in the order of the pieces.
    files: dict[str, int] = field(default_factory=dict)
    # If encrypted: the label of the recovery key, and the stream's key locked to it.
    key: str = ""
    locked: str = ""


def write(out: IO[bytes], label: Label, pieces: Iterable[bytes], public: bytes | None) -> bytes | None:
    """No piece may span two files. Gives the stream's key, so that the writer can read its work back."""
    secret = os.urandom(32) if public else None
    if public and secret:
        label = replace(
            label, key=recovery_keys.label(public), locked=recovery_keys.lock(public, secret).hex()
        )
    text, digest = json.dumps(asdict(label)).encode(), hashlib.sha256()
    packed = (zlib.compress(piece, 3) for piece in pieces)
    out.write(MARK)
    for parts in ([text], _encrypted(packed, secret, text) if secret else packed, [b""]):
        for part in parts:
            digest.update(part)
            out.write(len(part).to_bytes(4) + part)
    out.write(digest.digest())
    return secret


class Reader:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        mark = file.read(len(MARK))
        if mark != MARK:
            if mark.startswith(KIND) and len(mark) == len(MARK):
                raise Problem("This backup was written by a newer version. Update the software to read it.")
            raise Unreadable(N_("This file is not a backup."))
        self._text = self._part()
        self.label = _label(self._text)
        self._start = file.tell()

    def check(self) -> None:
        """Needs no key."""
        for _ in self._parts():
            pass

    def unlock(self, typed: str) -> bytes | None:
        if not self.label.key:
            return None
        if not typed.strip():
            raise Problem("This backup is encrypted. Give recovery key %(label)s.", label=self.label.key)
        if secret := recovery_keys.unlock(typed, bytes.fromhex(self.label.locked)):
            return secret
        raise Problem(
            "This backup needs another recovery key: the one marked %(label)s.", label=self.label.key
        )

    def pieces(self, secret: bytes | None) -> Iterator[tuple[str, bytes]]:
        """Each with the name of its file. Trust none until the last has come without an error."""
        parts = _decrypted(self._parts(), secret, self._text) if secret else self._parts()
        for name, left in self.label.files.items():
            yield name, b""
            while left:
                piece = _unpacked(next(parts, b""), min(left, PIECE))
                left -= len(piece)
                yield name, piece
        if next(parts, None) is not None:
            raise _damaged()

    def _parts(self) -> Iterator[bytes]:
        self._file.seek(self._start)
        digest = hashlib.sha256(self._text)
        while part := self._part():
            digest.update(part)
            yield part
        if self._file.read(digest.digest_size + 1) != digest.digest():
            raise _damaged()

    def _part(self) -> bytes:
        length = int.from_bytes(head := self._file.read(4))
        if len(head) < 4 or length > _LONGEST or len(part := self._file.read(length)) < length:
            raise _damaged()
        return part


def _label(text: bytes) -> Label:
    try:
        label = Label(**json.loads(text))
        bytes.fromhex(label.locked)
    except (ValueError, TypeError, RecursionError):
        raise _damaged() from None
    if any(
        type(getattr(label, each.name)) is not (get_origin(each.type) or each.type) for each in fields(label)
    ):
        raise _damaged()
    numbers = (label.time, *label.entries.values(), *label.files.values())
    if not all(type(number) is int and 0 <= number <= MAX_TIME for number in numbers):
        raise _damaged()
    return label


def _unpacked(part: bytes, most: int) -> bytes:
    unpacker = zlib.decompressobj()
    try:
        piece = unpacker.decompress(part, most + 1)
    except zlib.error:
        raise _damaged() from None
    if not (unpacker.eof and 0 < len(piece) <= most):
        raise _damaged()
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
        raise _damaged() from None


def _sodium(name: str) -> Callable[..., Any]:
    from nacl import bindings

    function: Callable[..., Any] = getattr(bindings, f"crypto_secretstream_xchacha20poly1305_{name}")
    return function


def _damaged() -> Unreadable:
    return Unreadable(N_("This backup is damaged or cut short. Try another."))
