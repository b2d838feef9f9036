"""Which encoding a text file is in.

Statistical detectors misjudge short lists of names, so the few encodings that our users' spreadsheets
write are each tried against what text in that encoding looks like.
"""

import codecs
import re
from collections.abc import Callable

from appliance.domain.problems import Problem, excerpt

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 200_000
_NON_ASCII = re.compile(r"[^\x00-\x7f]+")
_NOT_TEXT = re.compile("[\x80-\x9f\ue000-\uf8ff]")
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_IN_A_LATIN_WORD = re.compile(r"[a-z][^\x00-\x7f]{1,2}(?![^\x00-\x7f])|(?<![^\x00-\x7f])[^\x00-\x7f][a-z]")


def decode(data: bytes, encoding: str | None, known: Callable[[str], int]) -> tuple[str, list[Problem]]:
    """The text, and a note if its encoding was a guess. `known` counts the headings recognised in it."""
    if stated := next((name for mark, name in _MARKS if data.startswith(mark)), encoding):
        return _strictly(data, stated), []
    if b"\0" in data[:4096]:
        return _unmarked_utf16(data, known), []
    if _mostly_utf8(data):
        return _strictly(data, "utf-8"), []
    readings = {name: text for name in ("euc_jp", "cp932", "cp1252") if (text := _attempt(data, name))}
    scores = {name: known(text[:_SAMPLE]) for name, text in readings.items()}
    best = [name for name in readings if scores[name] == max(scores.values())]
    if len(best) == 1 and len(readings) > 1:
        return readings[best[0]], []
    for name in best:
        if _plausible(readings[name][:_SAMPLE], name):
            note = Problem(
                "The file was read as %(encoding)s. Check that the names look right.", encoding=name
            )
            return readings[name], [note]
    raise Problem("The file's text encoding is unclear. Save it as “CSV UTF-8”, or choose the encoding.")


def _mostly_utf8(data: bytes) -> bool:
    """True also for UTF-8 with a few damaged bytes, which must be reported and not read as Latin."""
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd") - data.count("\ufffd".encode())
    return not bad or len(text) - len(text.encode("ascii", "ignore")) > 4 * bad


def _unmarked_utf16(data: bytes, known: Callable[[str], int]) -> str:
    readings = [text for name in ("utf-16-le", "utf-16-be") if (text := _attempt(data, name))]
    text = max(readings, key=lambda text: known(text[:_SAMPLE]), default="")
    if not known(text[:_SAMPLE]):
        raise not_a_table()
    return text


def _attempt(data: bytes, encoding: str) -> str:
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        return ""
    return "" if _BINARY.search(text, 0, _SAMPLE) else text


def _strictly(data: bytes, encoding: str) -> str:
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise Problem("Line %(line)s is not valid %(encoding)s text.", line=line, encoding=encoding) from None
    except (LookupError, UnicodeError):
        raise Problem("“%(value)s” is not a known text encoding.", value=excerpt(encoding)) from None
    if "\0" in text.rstrip("\0"):
        raise not_a_table()
    return text


def _plausible(text: str, encoding: str) -> bool:
    runs = _NON_ASCII.findall(text)
    if encoding == "cp1252":
        return sum(len(run) > 2 for run in runs) * 10 <= len(runs)
    # Müller in cp1252 is also valid cp932, but only as a lone kanji in the middle of a Latin word.
    odd = len(_IN_A_LATIN_WORD.findall(text)) + len(_NOT_TEXT.findall(text))
    return odd * 4 <= len(runs)


def not_a_table() -> Problem:
    return Problem("This file is not a table. Use CSV, TSV, XLSX or JSON.")
