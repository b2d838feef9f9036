"""Text as it was typed, tidied and within a limit."""

import codecs
import io
import re
from collections import deque
from collections.abc import Iterator
from typing import Any

from appliance.domain.problems import Problem

MAX_TEXT = 200
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f\ufeff\ufffe\uffff\ud800-\udfff]")

_PIECE = 256 * 1024


def read_text(raw: Any, most: int = MAX_TEXT) -> str:
    if not isinstance(raw, str):
        raise Problem("This must be text.")
    if len(raw) > most:
        raise Problem("This is too long. Use at most %(most)s characters.", most=most)
    return _CONTROLS.sub("", raw.replace("\r\n", "\n").replace("\r", "\n")).strip().strip("\u200b").strip()


def decoded_pieces(data: bytes, encoding: str, errors: str = "strict") -> Iterator[str]:
    """A large file's text a piece at a time. Whole, it can take four times the room of the file."""
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    for start in range(0, len(data), _PIECE):
        yield decoder.decode(data[start : start + _PIECE], final=start + _PIECE >= len(data))


def is_text_in(data: bytes, encoding: str) -> bool:
    try:
        deque(decoded_pieces(data, encoding), maxlen=0)
    except UnicodeError:
        return False
    return True


def as_utf8(data: bytes, encoding: str) -> tuple[bytes, int]:
    """The text as UTF-8, copied only if it must be, and where it begins after any byte-order marks."""
    if codecs.lookup(encoding).name not in ("utf-8", "utf-8-sig"):
        out = io.BytesIO()
        out.writelines(piece.encode() for piece in decoded_pieces(data, encoding))
        data = out.getvalue()
    marks = re.match(rb"(?:\xef\xbb\xbf)*+", data)
    return data, marks.end() if marks else 0
