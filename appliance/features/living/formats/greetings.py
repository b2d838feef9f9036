"""What one refuge's box says to another: who it is, how it stands, and perhaps a bundle to keep."""

import struct
from typing import NamedTuple

from appliance.features.living.rules.neighbours import Advert
from appliance.formats import keys, pairing_cards
from appliance.formats.keys import Identity, Kind
from appliance.formats.pairing_cards import PairingCard

MAX_BYTES = 256 * 1024
_HEAD = struct.Struct(">ibIH8sH")


class Greeting(NamedTuple):
    card: PairingCard
    advert: Advert
    # Of its web site.
    port: int
    # Random in a question. In an answer it is the question's digest, which makes the answer a receipt.
    about: bytes
    cargo: bytes = b""


def write(identity: Identity, greeting: Greeting) -> bytes:
    card = pairing_cards.write(identity, greeting.card)
    figures = (-1 if each is None else each for each in greeting.advert)
    head = _HEAD.pack(*figures, greeting.port, greeting.about, len(card))
    return identity.sign(Kind.GREETING, head + card + greeting.cargo)


def read(data: bytes) -> Greeting:
    signed = keys.verified(data[:MAX_BYTES])
    if signed.kind != Kind.GREETING or len(signed.body) < _HEAD.size:
        raise keys.damaged()
    minutes, percent, space, port, about, size = _HEAD.unpack_from(signed.body)
    rest = signed.body[_HEAD.size :]
    if (card := pairing_cards.read(rest[:size])).key != signed.key:
        raise keys.damaged()
    advert = Advert(None if minutes < 0 else minutes, None if percent < 0 else percent, space)
    return Greeting(card, advert, port, about, rest[size:])
