"""Text as it was typed, tidied and within a limit."""

import re
from typing import Any

from appliance.domain.problems import Problem

MAX_TEXT = 200
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f\ufeff\ufffe\uffff\ud800-\udfff]")


def read_text(raw: Any, most: int = MAX_TEXT) -> str:
    if not isinstance(raw, str):
        raise Problem("This must be text.")
    if len(raw) > most:
        raise Problem("This is too long. Use at most %(most)s characters.", most=most)
    return _CONTROLS.sub("", raw.replace("\r\n", "\n").replace("\r", "\n")).strip().strip("\u200b").strip()
