"""What the pieces of a backup hold: records, each a letter, a length and a CBOR list.

Played in order, they give the journal, the box's own tables and its small files.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import cbor2

from appliance.domain.problems import Problem
from appliance.formats.backups import PIECE, Reader, damaged

# One list for each field of an entry, since like values compress better together.
ENTRIES = b"E"
# A table's name, and the SQL that makes it afresh.
TABLE = b"T"
# A table's name, the names of some columns, and rows to add.
ROWS = b"R"
# A table's name, the names of its key's columns, and the keys of rows to remove.
GONE = b"G"
# Pairs of a name and its content: all of the small files.
FILES = b"F"

LONGEST = 48 * 2**20
_HEAD, _DEPTH = 5, 4


class Record(NamedTuple):
    kind: bytes
    values: Sequence[Any]


def pieces(records: Iterable[Record]) -> Iterator[bytes]:
    waiting = bytearray()
    for kind, values in records:
        if len(data := cbor2.dumps(values)) > LONGEST:
            raise Problem("Something in the store is too large for a backup.")
        waiting += kind + len(data).to_bytes(_HEAD - 1) + data
        while len(waiting) >= PIECE:
            yield bytes(waiting[:PIECE])
            del waiting[:PIECE]
    if waiting:
        yield bytes(waiting)


def read(source: Iterable[bytes], wanted: Collection[bytes]) -> Iterator[Record]:
    """The records of these kinds. The others are passed over without being decoded."""
    waiting = bytearray()
    for piece in source:
        waiting += piece
        while len(waiting) >= _HEAD:
            kind, length = bytes(waiting[:1]), int.from_bytes(waiting[1:_HEAD])
            if kind not in (ENTRIES, TABLE, ROWS, GONE, FILES) or length > LONGEST:
                raise damaged()
            if len(waiting) < _HEAD + length:
                break
            if kind in wanted:
                yield Record(kind, _decoded(bytes(waiting[_HEAD : _HEAD + length])))
            del waiting[: _HEAD + length]
    if waiting:
        raise damaged()


def held_by(reader: Reader, secret: bytes | None, *wanted: bytes) -> Iterator[Record]:
    return read((piece for _, piece in reader.pieces(secret)), wanted)


def small_file(reader: Reader, name: str) -> bytes:
    """From a backup of either format that is not encrypted. Empty if it has no such file."""
    if not reader.is_sectioned:
        return b"".join(piece for each, piece in reader.pieces(None) if each == name)
    *_, last = Record(FILES, []), *held_by(reader, None, FILES)
    return bytes(dict(last.values).get(name, b""))


def _decoded(data: bytes) -> list[Any]:
    try:
        values = cbor2.loads(data, max_depth=_DEPTH)
    except cbor2.CBORDecodeError:
        raise damaged() from None
    if not isinstance(values, list):
        raise damaged()
    return values
