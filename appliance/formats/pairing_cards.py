"""A box's public identity, as a small JSON file that is signed with the key it names."""

import json
import re
from typing import NamedTuple

from appliance.domain.problems import Problem
from appliance.formats import keys
from appliance.formats.keys import Identity, Kind
from appliance.formats.text import read_text

VERSION = 1
MAX_BYTES = 8192


class PairingCard(NamedTuple):
    key: bytes
    code: str
    name: str
    role: str
    # Where headquarters can be reached when there is a network.
    address: str = ""

    @property
    def fingerprint(self) -> str:
        return keys.fingerprint(self.key)

    @property
    def label(self) -> str:
        """For file names. Two boxes may have one code."""
        return f"{self.code}-{self.fingerprint.replace('-', '')[:6]}"


def write(identity: Identity, card: PairingCard) -> bytes:
    signature = identity.sign(Kind.CARD, _signed_part(card))[-keys.SIGNATURE :]
    fields = card._asdict() | {
        "key": card.key.hex(),
        "fingerprint": card.fingerprint,
        "signature": signature.hex(),
    }
    return json.dumps({"refuge_card": VERSION, **fields}, indent=2).encode() + b"\n"


def read(data: bytes) -> PairingCard:
    try:
        fields = json.loads(data[:MAX_BYTES])
        if fields["refuge_card"] > VERSION:
            raise too_new()
        card = PairingCard(bytes.fromhex(fields["key"]), *(fields[name] for name in PairingCard._fields[1:]))
        signature = bytes.fromhex(fields["signature"])
        signed = keys.verified(bytes([Kind.CARD]) + card.key + _signed_part(card) + signature)
    except (ValueError, TypeError, KeyError, RecursionError):
        raise Problem("This is not a box's card.") from None
    if signed.key != card.key or card.role not in ("refuge", "hq") or not is_code(card.code):
        raise keys.damaged()
    return card._replace(name=read_text(card.name), address=read_text(card.address))


def is_code(text: object) -> bool:
    return isinstance(text, str) and bool(re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,23}", text))


def too_new() -> Problem:
    return Problem("It was written by a newer version. Update this box to read it.")


def _signed_part(card: PairingCard) -> bytes:
    return json.dumps(card[1:]).encode()
