"""Telling two histories of one box apart, and giving one of them an id of its own.

Two sound copies of an entry need not be the same bytes. Either may be erased, and headquarters changes
some ids and hides who else wrote. So only what every copy must share is compared.
"""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from appliance.domain import ids
from appliance.domain.people import APART, MERGED
from appliance.formats import entries
from appliance.formats.entries import BLANK, Entry

# Joins an operation to the branch that went on with it.
BRANCHED = "+"
_PART = 4


def are_same(one: Entry, other: Entry) -> bool:
    erased = BLANK in (one.kind, other.kind)
    return _envelope(one) == _envelope(other) and (erased or _content(one) == _content(other))


def check(found: Iterable[Entry]) -> bytes:
    """Three short hashes of some entries: of their envelopes, of which are erased, and of their content."""
    ordered = sorted(found)
    erased = [each.seq for each in ordered if each.kind == BLANK]
    parts = (list(map(_envelope, ordered)), erased, list(map(_content, ordered)))
    return b"".join(hashlib.blake2b(entries.packed(each), digest_size=_PART).digest() for each in parts)


def agree(one: bytes, other: bytes) -> bool:
    """While an erasure has reached only one side, content cannot be compared."""
    envelopes, erased = slice(_PART), slice(_PART, 2 * _PART)
    return one == other or (one[envelopes] == other[envelopes] and one[erased] != other[erased])


def plain_id(person: str) -> str:
    """Without the refuge's code that headquarters may have added."""
    return person.partition("@")[0]


def _envelope(entry: Entry) -> tuple[int, int, str, str]:
    person = plain_id(entry.person or "")
    return entry.seq, entry.time, entry.operation, person if ids.is_record_id(person) else ""


def _content(entry: Entry) -> tuple[str, str, str | None, bytes]:
    return entry.actor, entry.kind, entry.topic, b"" if entry.kind in (MERGED, APART) else entry.body


@dataclass(frozen=True)
class Branch:
    """The entries of `box` numbered `first` to `last` become those of the box `new`, numbered from 1."""

    box: str
    first: int
    new: str
    last: int = 2**53

    @classmethod
    def beginning_with(cls, entry: Entry) -> "Branch":
        """Whichever box finds the fork gives the branch the same id."""
        digest = hashlib.sha256(entries.packed([entry.box, _envelope(entry), _content(entry)])).digest()
        code = ids.ALPHABET[10 + digest[0] % 22] + "".join(ids.ALPHABET[each % 32] for each in digest[1:8])
        return cls(entry.box, entry.seq, code)

    def has(self, box: str, seq: int) -> bool:
        return box == self.box and self.first <= seq <= self.last

    def number(self, seq: int) -> int:
        return seq - self.first + 1

    def text(self, text: str) -> str:
        """With the new name of each record (`BOX-1F`) and each move (`BOX.47`) that the branch began."""
        if self.box not in text:
            return text
        return re.sub(rf"{re.escape(self.box)}(-[{ids.ALPHABET}]+|\.[0-9]+)", self._renamed, text)

    def rewritten(self, entry: Entry) -> Entry:
        """For an entry of the branch, or one that was written later and may refer to it."""
        body, seen = self._value(before := entries.decode(entry.body)), entries.decode(entry.seen)
        if self.has(self.box, seen.get(self.box, 0)):
            seen[self.new], seen[self.box] = self.number(seen[self.box]), self.first - 1
        if self.has(entry.box, entry.seq):
            entry = self._moved(entry, body, seen)
        return entry._replace(
            person=entry.person and self.text(entry.person),
            topic=entry.topic and self.text(entry.topic),
            seen=entries.encode(seen),
            body=entry.body if body == before else entries.encode(body),
        )

    def _moved(self, entry: Entry, body: dict[str, Any], seen: dict[str, int]) -> Entry:
        if entry.kind != BLANK and (entry.person or entry.topic) and self.first > 1:
            seen[self.box] = self.first - 1
        if entry.kind == entries.CLOCK_CORRECTED:
            ends = {end: self.number(body[end]) for end in ("first", "last") if type(body.get(end)) is int}
            body |= ends
        # If the other history has erased this operation, that must not take those who came in this one.
        operation = entry.operation and f"{entry.operation}{BRANCHED}{self.new}"
        return entry._replace(box=self.new, seq=self.number(entry.seq), operation=operation)

    def _renamed(self, found: re.Match[str]) -> str:
        is_move, digits = found[1][0] == ".", found[1][1:]
        seq = int(digits[:20]) if is_move else ids.number_in(digits)
        if not self.has(self.box, seq):
            return found[0]
        return f"{self.new}.{self.number(seq)}" if is_move else ids.record_id(self.new, self.number(seq))

    def _value(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self._value(each) for key, each in value.items()}
        if isinstance(value, list):
            return [self._value(each) for each in value]
        return self.text(value) if isinstance(value, str) else value
