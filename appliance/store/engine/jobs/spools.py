"""A long list of plain values in a file, written and read one at a time."""

import zlib
from collections.abc import Iterable, Iterator
from typing import IO, Any

import cbor2


def write(file: IO[bytes], items: Iterable[Any]) -> tuple[int, int]:
    """Gives how many there were, and their size before compression."""
    count = size = 0
    for item in items:
        packed = zlib.compress(plain := cbor2.dumps(item), 1)
        file.write(len(packed).to_bytes(4) + packed)
        count, size = count + 1, size + len(plain)
    return count, size


def read(file: IO[bytes]) -> Iterator[Any]:
    """From the start. Raises `zlib.error` where the file is damaged."""
    file.seek(0)
    while length := int.from_bytes(file.read(4)):
        yield cbor2.loads(zlib.decompress(file.read(length)))
