"""Journal entries as they are kept and as they travel."""

import io
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import cbor2

from appliance.domain.problems import Problem

MAX_BODY = 256 * 1024
MAX_DEPTH = 16
# The year 9000: any time below it is a valid date in every zone.
MAX_TIME = 221_845_392_000
# The kind of an entry whose content has been erased, and of one that shifts the times of others.
BLANK, CLOCK_CORRECTED = "erased", "clock.corrected"


class Entry(NamedTuple):
    """One change to shared data. It can be withheld or erased without its body being understood."""

    box: str
    seq: int
    # Seconds since 1970 by the writer's clock, right or wrong.
    time: int
    actor: str
    kind: str
    person: str | None
    topic: str | None
    operation: str
    # CBOR maps. Empty bytes stand for the empty map.
    seen: bytes
    body: bytes


def encode(body: Mapping[str, Any]) -> bytes:
    data = cbor2.dumps(body) if body else b""
    if len(data) > MAX_BODY:
        raise _damaged("size")
    return data


def packed(values: Sequence[Any]) -> bytes:
    """Equal values give equal bytes, so these can be hashed."""
    return cbor2.dumps(values)


def decode(data: bytes) -> dict[str, Any]:
    """Read a map that this box wrote, or that `verify` has passed."""
    return cbor2.loads(data) if data else {}


def verify(entry: Entry) -> None:
    """Refuse an entry from elsewhere whose envelope the journal could not rely on."""
    texts = (entry.box, entry.actor, entry.kind, entry.operation, entry.person or "", entry.topic or "")
    if set(map(type, texts)) != {str} or max(map(len, texts)) > 300 or not entry.box:
        raise _damaged("name")
    if type(entry.seq) is not int or not 0 < entry.seq < 2**53:
        raise _damaged("seq")
    if type(entry.time) is not int or not 0 <= entry.time <= MAX_TIME:
        raise _damaged("time")
    _strict_map(entry.body)
    if set(map(type, _strict_map(entry.seen).values())) - {int}:
        raise _damaged("seen")


def _strict_map(data: bytes) -> dict[str, Any]:
    if not isinstance(data, bytes) or len(data) > MAX_BODY:
        raise _damaged("size")
    if not data:
        return {}
    stream = io.BytesIO(data)
    try:
        # cbor2 would otherwise accept repeated keys and trailing bytes.
        value = cbor2.CBORDecoder(stream, max_depth=MAX_DEPTH, allow_duplicate_keys=False).decode()
    except cbor2.CBORDecodeError as error:
        raise _damaged("CBOR") from error
    if stream.read(1) or not isinstance(value, dict) or set(map(type, value)) - {str}:
        raise _damaged("CBOR")
    return value


def _damaged(part: str) -> Problem:
    return Problem("A journal entry is damaged or too large (%(part)s).", part=part)
