"""What may cross an amateur link: reports, requests and their receipts. Signed, never sealed."""

import hashlib
import re
import struct
from typing import NamedTuple

from appliance.domain.sync.reports import ITEMS, LINES, Report, item_numbered
from appliance.formats import keys
from appliance.formats.pairing_cards import is_code

# 62 bytes. With the longest code, the key, the signature and AX.25's header, a frame has 199.
_REPORT = struct.Struct(f">IHI{len(LINES)}H")
_REQUEST = struct.Struct(">BH")


class Request(NamedTuple):
    """A relief request without its note, which could hold a name."""

    refuge: str
    id: str
    item: str
    quantity: int


class Receipt(NamedTuple):
    headquarters: str
    of: bytes
    # False while headquarters has not accepted the sender's fingerprint.
    trusted: bool


def write_report(report: Report) -> bytes:
    time = report.time if report.time < 2**32 else 0
    numbers = (report.numbers[line] for line in LINES)
    return _REPORT.pack(time, report.writer, report.serial, *numbers) + report.refuge.encode()


def read_report(body: bytes) -> Report:
    refuge = _code(body[_REPORT.size :])
    time, writer, serial, *numbers = _REPORT.unpack_from(body)
    return Report(refuge, time, dict(zip(LINES, numbers, strict=True)), writer, serial)


def write_request(request: Request) -> bytes:
    numbers = _REQUEST.pack(ITEMS.index(request.item) + 1, request.quantity)
    return numbers + f"{request.id} {request.refuge}".encode()


def read_request(body: bytes) -> Request:
    named, _, code = body[_REQUEST.size :].partition(b" ")
    if not re.fullmatch(rb"[0-9A-Z-]{1,24}", named):
        raise keys.damaged()
    number, quantity = _REQUEST.unpack_from(body)
    return Request(_code(code), named.decode(), item_numbered(number), quantity)


def write_receipt(receipt: Receipt) -> bytes:
    return receipt.of + bytes([receipt.trusted]) + receipt.headquarters.encode()


def read_receipt(body: bytes) -> Receipt:
    return Receipt(_code(body[9:]), body[:8], bool(body[8]))


def digest(message: bytes) -> bytes:
    """What a receipt names a signed message by."""
    return hashlib.sha256(message).digest()[:8]


def _code(data: bytes) -> str:
    if not is_code(code := data.decode("ascii", "replace")):
        raise keys.damaged()
    return code
