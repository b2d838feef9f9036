"""XML from strangers, as a tree of lower-case names with no namespaces."""

import codecs
import re
import sys
from collections.abc import Callable, Iterator
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from appliance.domain.problems import Problem, excerpt
from appliance.formats.text import decoded_pieces, is_text_in

MAX_BYTES = 5 * 2**20
MAX_DEPTH = 40
MAX_ELEMENTS = 100_000

BAD_BYTES = "Some of its bytes are not in the encoding that it declares."

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (b"<\0", "utf-16-le"),
    (b"\0<", "utf-16-be"),
)
# What writers mean by these names.
_WIDER = {"shift_jis": "cp932", "iso8859-1": "cp1252", "utf-16": "utf-8", "ascii": "utf-8"}
_CONTROLS = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONG = 64 * 1024
_RUN = re.compile(rf".{{1,{_LONG}}}\S*", re.DOTALL)

# Is shown each element as it ends, with those that it is in. If it says True, the tree lets go of it.
Taker = Callable[[Element, list[Element]], bool]


class NoWarning(Problem):
    """The document is sound, but it is about something else."""


class _Builder(TreeBuilder):
    count = 0
    most = MAX_ELEMENTS
    take: Taker | None = None
    open: list[Element]

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        self.count += 1
        if len(self.open) >= MAX_DEPTH or self.count > self.most:
            raise Problem(
                "The XML is more than %(depth)s levels deep, or has more than %(most)s elements.",
                depth=MAX_DEPTH,
                most=self.most,
            )
        self.open.append(element := super().start(sys.intern(local(tag)), attrs))
        return element

    def end(self, tag: str, /) -> Element:
        element = super().end(self.open.pop().tag)
        if self.take and self.take(element, self.open) and self.open:
            del self.open[-1][-1]
        return element


def parse(
    data: bytes, most_bytes: int = MAX_BYTES, most_elements: int = MAX_ELEMENTS, take: Taker | None = None
) -> tuple[Element, list[str]]:
    """The root, and what was off in the document as a whole."""
    from defusedxml import DefusedXmlException  # type: ignore[import-untyped]
    from defusedxml.ElementTree import XMLParser  # type: ignore[import-untyped]

    if len(data) > most_bytes:
        raise too_large(most_bytes)
    pieces, flaws = _decoded(data)
    builder = _Builder()
    builder.most, builder.take, builder.open = most_elements, take, []
    parser, has_begun = XMLParser(target=builder), False
    try:
        for piece in (_CONTROLS.sub("", each) for each in pieces):
            parser.feed(fed := piece if has_begun else piece.lstrip("\ufeff \t\r\n"))
            has_begun |= bool(fed)
        return parser.close(), flaws
    except DefusedXmlException:
        raise Problem("The XML declares entities, which no alert needs, so it was not read.") from None
    except ParseError as error:
        raise Problem("This is not well-formed XML: %(cause)s.", cause=excerpt(error, 80)) from None


def too_large(most_bytes: int = MAX_BYTES) -> Problem:
    most = f"{most_bytes >> 20} MiB"
    return Problem("This is too large. The limit is %(most)s.", most=most)


def local(tag: str) -> str:
    return tag.rpartition("}")[2].lower()


def text(parent: Element, path: str = ".") -> str:
    """On one line."""
    found = parent.find(path)
    whole = "" if found is None else "".join(found.itertext())
    if len(whole) < _LONG:
        return " ".join(whole.split())
    # A million words at once would take far more room than their text.
    return " ".join(filter(None, (" ".join(run[0].split()) for run in _RUN.finditer(whole))))


def _decoded(data: bytes) -> tuple[Iterator[str], list[str]]:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _declared(data)
    # Text that is sound as UTF-8 almost never is anything else, whatever a re-saved file still declares.
    for each in ("utf-8", encoding) if b"\0" not in data[:4] and b"\x1b" not in data else (encoding,):
        if is_text_in(data, each):
            return decoded_pieces(data, each), []
    for each in ("cp932", "euc_jp") if b"xml.kishou.go.jp" in data[:500] else ():
        if is_text_in(data, each):
            return decoded_pieces(data, each), [BAD_BYTES]
    if not encoding.startswith("utf-8"):
        return iter([data.decode(encoding, "replace")]), [BAD_BYTES]
    escaped = decoded_pieces(data, encoding, "surrogateescape")
    return (re.sub("[\udc80-\udcff]", _as_windows, piece) for piece in escaped), [BAD_BYTES]


def _as_windows(stray: re.Match[str]) -> str:
    return bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace")


def _declared(data: bytes) -> str:
    found = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", data[:200])
    name = found[1].decode() if found else "utf-8"
    try:
        b"<".decode(name, "replace")
    except (LookupError, UnicodeError):
        raise Problem("The encoding “%(value)s” is not known.", value=excerpt(name)) from None
    return _WIDER.get(codecs.lookup(name).name, codecs.lookup(name).name)


def is_xml(data: bytes) -> bool:
    """Whatever its encoding. No table begins with a tag."""
    return bool(re.match(rb"[\s\xef\xbb\xbf\xfe\xff]*<[?!a-zA-Z]", data[:400].replace(b"\0", b"")))
