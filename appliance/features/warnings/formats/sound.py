"""Sound as the box keeps it, and as a telephone carries it: 8,000 samples a second, each of 16 bits."""

import io
import math
import struct
import wave
from array import array
from itertools import accumulate

from appliance.domain.problems import Problem

RATE = 8000
MOST_SECONDS = 180
_WIDTH = 2


def read_wav(data: bytes) -> bytes:
    """The samples of any uncompressed WAV."""
    channels, rate, width, frames = _parts(data)
    if len(frames) > MOST_SECONDS * rate * channels * width:
        raise Problem("A recording may last %(seconds)s seconds at most.", seconds=MOST_SECONDS)
    step = channels * width
    frames = frames[: len(frames) - len(frames) % step]
    if not frames:
        raise _unreadable()
    # A second at a time, with the samples that its last mean reaches into.
    length = (rate + (0 if rate == RATE else _span(rate))) * step
    parts = (bytes(frames[at : at + length]) for at in range(0, len(frames), rate * step))
    return b"".join(_resampled(_mixed(part, channels, width), rate) for part in parts)


def write_wav(samples: bytes) -> bytes:
    out = io.BytesIO()
    with wave.open(out, "wb") as file:
        file.setparams((1, _WIDTH, RATE, 0, "NONE", ""))
        file.writeframes(samples)
    return out.getvalue()


def seconds(samples: bytes) -> float:
    return len(samples) / _WIDTH / RATE


def silence(length: float) -> bytes:
    return bytes(int(length * RATE) * _WIDTH)


def tone(pitch: float, length: float) -> bytes:
    count = int(length * RATE)
    wave_ = (
        16000 * min(1, n / 80, (count - n) / 80) * math.sin(math.tau * pitch * n / RATE) for n in range(count)
    )
    return array("h", map(int, wave_)).tobytes()


def _parts(data: bytes) -> tuple[int, int, int, memoryview]:
    """A WAV file's channels, rate, sample width and frames.

    Python's own reader refuses the “extensible” header that many recorders write.
    """
    chunks, at = dict[bytes, memoryview](), 12
    while data[:4] == b"RIFF" and data[8:12] == b"WAVE" and at + 8 <= len(data) and len(chunks) < 50:
        name, size = struct.unpack_from("<4sI", data, at)
        if name in chunks:
            break
        chunks[name], at = memoryview(data)[at + 8 : at + 8 + size], at + 8 + size + size % 2
    header = bytes(chunks.get(b"fmt ", b"")[:26]).ljust(26, b"\0")
    form, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", header)
    is_plain = form == 1 or (form == 0xFFFE and header[24] == 1)
    if not (is_plain and 1 <= channels <= 8 and 4000 <= rate <= 192_000 and bits in (8, 16, 24, 32)):
        raise _unreadable()
    return channels, rate, bits // 8, chunks.get(b"data", memoryview(b""))


def _mixed(frames: bytes, channels: int, width: int) -> "array[int]":
    tracks = [_channel(frames, each * width, width, channels * width) for each in range(min(channels, 2))]
    return tracks[0] if channels == 1 else array("h", ((a + b) // 2 for a, b in zip(*tracks, strict=True)))


def _span(rate: int) -> int:
    return max(1, round(rate / RATE))


def _channel(frames: bytes, start: int, width: int, step: int) -> "array[int]":
    top = bytearray(len(frames) // step * _WIDTH)
    if width == 1:
        top[1::2] = frames[start::step].translate(bytes(n ^ 0x80 for n in range(256)))
    else:
        top[0::2], top[1::2] = frames[start + width - 2 :: step], frames[start + width - 1 :: step]
    return array("h", top)


def _resampled(samples: "array[int]", rate: int) -> "array[int]":
    """The samples at the box's own rate.

    Each is a mean of several, which keeps high notes from becoming noise.
    """
    if rate == RATE:
        return samples
    sums, span = array("q", accumulate(samples, initial=0)), _span(rate)
    starts = (n * rate // RATE for n in range(max(0, len(samples) - span) * RATE // rate))
    return array("h", ((sums[at + span] - sums[at]) // span for at in starts))


def _unreadable() -> Problem:
    return Problem("This is not an uncompressed WAV recording. Save it as WAV (PCM).")
