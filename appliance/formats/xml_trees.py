"""XML from strangers, as a tree of lower-case names with no namespaces."""

import codecs
import re
from contextlib import suppress
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from appliance.domain.problems import Problem, excerpt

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


class NoWarning(Problem):
    """The document is sound, but it is about something else."""


class _Builder(TreeBuilder):
    depth = count = 0
    most = MAX_ELEMENTS

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        self.depth, self.count = self.depth + 1, self.count + 1
        if self.depth > MAX_DEPTH or self.count > self.most:
            raise Problem(
                "The XML is more than %(depth)s levels deep, or has more than %(most)s elements.",
                depth=MAX_DEPTH,
                most=self.most,
            )
        return super().start(local(tag), attrs)

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(local(tag))


def parse(
    data: bytes, most_bytes: int = MAX_BYTES, most_elements: int = MAX_ELEMENTS
) -> tuple[Element, list[str]]:
    """The root, and what was off in the document as a whole."""
    from defusedxml import DefusedXmlException  # type: ignore[import-untyped]
    from defusedxml.ElementTree import XMLParser  # type: ignore[import-untyped]

    if len(data) > most_bytes:
        raise too_large(most_bytes)
    document, flaws = _decoded(data)
    builder = _Builder()
    builder.most = most_elements
    parser = XMLParser(target=builder)
    try:
        parser.feed(_CONTROLS.sub("", document).lstrip("\ufeff \t\r\n"))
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
    return "" if found is None else " ".join("".join(found.itertext()).split())


def _decoded(data: bytes) -> tuple[str, list[str]]:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _declared(data)
    # Text that is sound as UTF-8 almost never is anything else, whatever a re-saved file still declares.
    for each in ("utf-8", encoding) if b"\0" not in data[:4] and b"\x1b" not in data else (encoding,):
        with suppress(UnicodeError):
            return data.decode(each), []
    for each in ("cp932", "euc_jp") if b"xml.kishou.go.jp" in data[:500] else ():
        with suppress(UnicodeError):
            return data.decode(each), [BAD_BYTES]
    if not encoding.startswith("utf-8"):
        return data.decode(encoding, "replace"), [BAD_BYTES]
    escaped = data.decode(encoding, "surrogateescape")
    return re.sub("[\udc80-\udcff]", _as_windows, escaped), [BAD_BYTES]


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
