"""Compression where every byte is airtime: try each method, and keep the best."""

import bz2
import lzma
import zlib
from typing import Any

from appliance.domain.problems import Problem
from appliance.formats import keys

_DEFLATE, _BZIP2, _LZMA = range(3)
_FILTERS = [{"id": lzma.FILTER_LZMA2, "dict_size": 2**20, "lc": 0, "lp": 0, "pb": 0, "nice_len": 64}]
# Words that deflate is primed with. This is part of the format: to change it, add a method.
_COMMON = (
    b"request.made item quantity note message.sent text person.erased person.edited triage.looked colour "
    b"triage.decided reason orange pink purple blue band card room nationality language home_damage "
    b"allergens diet care wheelchair nursing_care notes treatment_due emergency_contact phone birth_date "
    b"(household) (console) triage.answered emergency symptoms walking meals toilet "
    b"pregnancy infant treatment "
    b"independent some_help full_help within_3_days none fever nausea presence.moved presence inside outside "
    b"person.added household name reading sex female age address stay disclosure refuge utc_offset"
)


def squeeze(data: bytes) -> bytes:
    deflater = zlib.compressobj(9, wbits=-15, zdict=_COMMON)
    tried = [bytes([_DEFLATE]) + deflater.compress(data) + deflater.flush()]
    # The others have nothing to work on in a short text, nor in one that is compressed already.
    if 200 < len(tried[0]) < 0.9 * len(data):
        tried.append(bytes([_BZIP2]) + bz2.compress(data, 3))
        tried.append(bytes([_LZMA]) + lzma.compress(data, lzma.FORMAT_RAW, filters=_FILTERS))
    return min(tried, key=len)


def expand(data: bytes, most: int) -> bytes:
    """Stops, and refuses, as soon as there are more than `most` bytes."""
    try:
        unpacker = _unpacker(data[0])
        plain: bytes = unpacker.decompress(data[1:], most + 1)
    except (zlib.error, lzma.LZMAError, OSError, IndexError):
        raise keys.damaged() from None
    if len(plain) > most:
        raise too_large()
    if not unpacker.eof:
        raise keys.damaged()
    return plain


def too_large() -> Problem:
    return Problem("It unpacks to more than a box ever sends, so it was not used.")


def _unpacker(method: int) -> Any:
    if method == _DEFLATE:
        return zlib.decompressobj(-15, _COMMON)
    return (
        bz2.BZ2Decompressor()
        if method == _BZIP2
        else lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=_FILTERS)
    )
