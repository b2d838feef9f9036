"""A bundle: the sender's card, its report and its sealed parcels, signed as a whole. It is one file."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from appliance.domain.problems import Problem
from appliance.formats import keys, pairing_cards
from appliance.formats.keys import Identity, Kind
from appliance.formats.pairing_cards import PairingCard

MAGIC = b"REFUGE-BUNDLE"
VERSION = 1
MAX_BYTES = 64 * 2**20
MAX_PARCELS = 1000


class Bundle(NamedTuple):
    sender: PairingCard
    # Empty when the sender knows nobody to seal to. It then holds only a card and a report.
    recipient: bytes
    report: bytes
    parcels: Sequence[bytes]
    of_drill: bool = False


def write(identity: Identity, bundle: Bundle) -> bytes:
    parts = (pairing_cards.write(identity, bundle.sender), bundle.recipient, bundle.report, *bundle.parcels)
    body = b"".join(len(part).to_bytes(4) + part for part in parts)
    return (
        MAGIC + bytes([VERSION]) + identity.sign(Kind.DRILL_BUNDLE if bundle.of_drill else Kind.BUNDLE, body)
    )


def read(data: bytes) -> Bundle:
    if len(data) > MAX_BYTES:
        raise Problem("The file is larger than %(most)s MiB.", most=MAX_BYTES >> 20)
    if len(data) <= len(MAGIC) and MAGIC.startswith(data):
        raise keys.damaged()
    if not data.startswith(MAGIC):
        raise Problem("This is not a bundle, or its start is damaged.")
    if data[len(MAGIC)] > VERSION:
        raise pairing_cards.too_new()
    signed = keys.verified(data[len(MAGIC) + 1 :])
    parts = list(_parts(signed.body))
    if data[len(MAGIC)] != VERSION or signed.kind not in (Kind.BUNDLE, Kind.DRILL_BUNDLE) or len(parts) < 3:
        raise keys.damaged()
    if (sender := pairing_cards.read(parts[0])).key != signed.key:
        raise keys.damaged()
    return Bundle(sender, parts[1], parts[2], parts[3:], signed.kind == Kind.DRILL_BUNDLE)


def is_of_drill(data: bytes) -> bool:
    """Only `read` checks the signature on this."""
    return data.startswith(MAGIC + bytes([VERSION, Kind.DRILL_BUNDLE]))


def _parts(body: bytes) -> Iterator[bytes]:
    at = 0
    for _ in range(MAX_PARCELS + 4):
        if at == len(body):
            return
        start = at + 4
        at = start + int.from_bytes(body[at:start])
        if at > len(body):
            break
        yield body[start:at]
    raise keys.damaged()
