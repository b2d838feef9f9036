"""Cards as a reader sees them, and whether an id can stand for a person."""

import secrets
from enum import Enum, auto
from typing import NamedTuple

# Six bytes, a length that no chip's id has. The letters keep spreadsheets from rounding it.
PASS_PREFIX, PASS_LENGTH = "FA", 12


class Trust(Enum):
    STEADY = auto()
    # It may be either, until the same id comes back after the card has lost power.
    UNPROVEN = auto()
    # Unproven too, and it came in place of one that was asked to come back.
    SUSPECT = auto()
    CHANGING = auto()


class Card(NamedTuple):
    id: str
    trust: Trust = Trust.STEADY


def felica(idm: bytes) -> Card:
    """01FE begins a phone's peer-to-peer id, which is random. 02FE begins one that software chose."""
    trust = {b"\x01\xfe": Trust.CHANGING, b"\x02\xfe": Trust.UNPROVEN}.get(idm[:2], Trust.STEADY)
    return _card(idm, (8,), trust)


def type_a(uid: bytes, has_processor: bool) -> Card:
    """08 marks a random id, but not every phone or bank card that makes one up says so."""
    short = Trust.CHANGING if uid[:1] == b"\x08" else Trust.UNPROVEN if has_processor else Trust.STEADY
    return _card(uid, (4, 7, 10), short if len(uid) == 4 else Trust.STEADY)


def type_b(pupi: bytes) -> Card:
    """Nothing in a PUPI says whether it is random."""
    return _card(pupi, (4,), Trust.UNPROVEN)


def new_pass() -> str:
    """The id of a printed pass, which stands in for a card."""
    return PASS_PREFIX + secrets.token_hex((PASS_LENGTH - len(PASS_PREFIX)) // 2).upper()


def is_pass(card: str) -> bool:
    return len(card) == PASS_LENGTH and card.startswith(PASS_PREFIX)


def _card(raw: bytes, lengths: tuple[int, ...], trust: Trust) -> Card:
    if len(raw) not in lengths:
        raise ValueError(f"a card id of {len(raw)} bytes")
    # A blank id is shared by every card of its kind, and so tells people apart no better than a random one.
    blank = set(raw) in ({0x00}, {0xFF})
    return Card(raw.hex().upper(), Trust.CHANGING if blank else trust)
