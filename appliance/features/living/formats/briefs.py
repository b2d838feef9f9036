"""Calls for help and health signals as one radio frame each. They are signed, and never sealed."""

import re
import struct
from datetime import date

from appliance.features.living.rules.report_kinds import NEEDS, STAGES, BriefCall
from appliance.features.living.rules.syndromes import METHODS, SYNDROMES, Signal
from appliance.formats import keys
from appliance.formats.text import read_text

# What a frame has room for, beside the key, the signature and the longest id.
_TEXT_BYTES = 126
_SIGNAL = struct.Struct(">BBIHH")


def cut(text: str) -> str:
    return text.encode()[:_TEXT_BYTES].decode(errors="ignore").strip()


def write_call(call: BriefCall) -> bytes:
    return bytes([NEEDS.index(call.need), call.stage]) + f"{call.id} {cut(call.place)}".encode()


def read_call(body: bytes) -> BriefCall:
    named, _, place = body[2:].partition(b" ")
    if not re.fullmatch(rb"[0-9A-Z-]{1,24}", named) or body[1] not in STAGES:
        raise keys.damaged()
    return BriefCall(named.decode(), NEEDS[body[0] if body[0] < len(NEEDS) else 0], body[1], _text(place))


def write_signal(signal: Signal) -> bytes:
    kinds = list(SYNDROMES).index(signal.syndrome), METHODS.index(signal.method)
    counts = (min(each, 65_535) for each in (signal.cases, signal.among))
    return (
        _SIGNAL.pack(*kinds, date.fromisoformat(signal.day).toordinal(), *counts) + cut(signal.room).encode()
    )


def read_signal(body: bytes) -> Signal:
    try:
        syndrome, method, ordinal, cases, among = _SIGNAL.unpack_from(body)
        day, room = date.fromordinal(ordinal).isoformat(), _text(body[_SIGNAL.size :])
        return Signal(list(SYNDROMES)[syndrome], day, room, cases, among, METHODS[method])
    except (struct.error, ValueError, IndexError, OverflowError):
        raise keys.damaged() from None


def _text(data: bytes) -> str:
    return read_text(data[:_TEXT_BYTES].decode(errors="replace"))
