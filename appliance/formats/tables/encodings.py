"""Which encoding a text file is in.

Statistical detectors misjudge short lists of names, so the few encodings that our users' spreadsheets
write are each tried against what text in that encoding looks like.
"""

import codecs
import re
from collections.abc import Callable
from itertools import islice

from appliance.domain.problems import Problem, excerpt
from appliance.formats.text import decoded_pieces, is_text_in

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
    name, notes = detect(data, encoding, known)
    return data.decode(name), notes


def detect(data: bytes, encoding: str | None, known: Callable[[str], int]) -> tuple[str, list[Problem]]:
    """As `decode`, but it gives the name of an encoding in which the whole file is sound."""
    if stated := next((name for mark, name in _MARKS if data.startswith(mark)), encoding):
        return _strictly(data, stated), []
    if b"\0" in data[:4096]:
        return _unmarked_utf16(data, known), []
    if _mostly_utf8(data):
        return _strictly(data, "utf-8"), []
    readings = {name: text for name in ("euc_jp", "cp932", "cp1252") if (text := _attempt(data, name))}
    scores = {name: known(text) for name, text in readings.items()}
    best = [name for name in readings if scores[name] == max(scores.values())]
    if len(best) == 1 and len(readings) > 1:
        return best[0], []
    for name in best:
        if _plausible(readings[name], name):
            note = Problem(
                "The file was read as %(encoding)s. Check that the names look right.", encoding=name
            )
            return name, [note]
    raise Problem("The file's text encoding is unclear. Save it as “CSV UTF-8”, or choose the encoding.")


def sample(data: bytes, encoding: str) -> str:
    return "".join(islice(decoded_pieces(data, encoding), 4))[:_SAMPLE]


def _mostly_utf8(data: bytes) -> bool:
    """True also for UTF-8 with a few damaged bytes, which must be reported and not read as Latin."""
    bad, beyond_ascii = -data.count("\ufffd".encode()), 0
    for text in decoded_pieces(data, "utf-8", "replace"):
        bad += text.count("\ufffd")
        beyond_ascii += len(text) - len(text.encode("ascii", "ignore"))
    return not bad or beyond_ascii > 4 * bad


def _unmarked_utf16(data: bytes, known: Callable[[str], int]) -> str:
    scores = {name: known(_attempt(data, name)) for name in ("utf-16-le", "utf-16-be")}
    if not any(scores.values()):
        raise not_a_table()
    return max(scores, key=scores.__getitem__)


def _attempt(data: bytes, encoding: str) -> str:
    """The beginning of the text, if all of it is sound."""
    text = sample(data, encoding) if is_text_in(data, encoding) else ""
    return "" if _BINARY.search(text) else text


def _strictly(data: bytes, encoding: str) -> str:
    has_ended = False
    try:
        # This refuses codecs that are not for text.
        b" ".decode(encoding, "replace")
        for text in decoded_pieces(data, encoding):
            if "\0" in (before := text.rstrip("\0")) or (has_ended and before):
                raise not_a_table() if is_text_in(data, encoding) else _bad_line(data, encoding)
            has_ended |= before != text
    except UnicodeDecodeError:
        raise _bad_line(data, encoding) from None
    except (LookupError, UnicodeError):
        raise Problem("“%(value)s” is not a known text encoding.", value=excerpt(encoding)) from None
    return encoding


def _bad_line(data: bytes, encoding: str) -> Problem:
    line = 1
    try:
        for text in decoded_pieces(data, encoding):
            line += text.count("\n")
    except UnicodeDecodeError as error:
        line += error.object[: error.start].decode(encoding, "replace").count("\n")
    return Problem("Line %(line)s is not valid %(encoding)s text.", line=line, encoding=encoding)


def _plausible(text: str, encoding: str) -> bool:
    runs = _NON_ASCII.findall(text)
    if encoding == "cp1252":
        return sum(len(run) > 2 for run in runs) * 10 <= len(runs)
    # Müller in cp1252 is also valid cp932, but only as a lone kanji in the middle of a Latin word.
    odd = len(_IN_A_LATIN_WORD.findall(text)) + len(_NOT_TEXT.findall(text))
    return odd * 4 <= len(runs)


def not_a_table() -> Problem:
    return Problem("This file is not a table. Use CSV, TSV, XLSX or JSON.")
