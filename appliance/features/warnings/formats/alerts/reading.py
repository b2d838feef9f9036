"""Finds the alerts in a document: one alone, or several in a feed, an EDXL envelope or any other wrapper."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from appliance.domain.problems import Problem, excerpt
from appliance.features.warnings.formats.alerts import cap, jma, values
from appliance.features.warnings.rules.alerts import Alert
from appliance.formats import xml_trees
from appliance.formats.xml_trees import text

MAX_ALERTS = 1000

_HEAD = ("identifier", "sender", "sent", "status", "msgtype", "scope", "references", "info")
_INFO = (
    "category",
    "event",
    "urgency",
    "severity",
    "certainty",
    "effective",
    "onset",
    "expires",
    "parameter",
)
_AREA = ("areadesc", "polygon", "circle", "geocode")


class Link(NamedTuple):
    """A feed's pointer to an alert. `version` changes when the alert does."""

    url: str
    version: str
    time: int
    # What the entry itself says of the alert, for when the link cannot be followed.
    summary: Alert | None = None


class Document(NamedTuple):
    alerts: list[Alert]
    links: list[Link]
    # Alerts that are beyond reading. They do not spoil the others.
    refused: list[Problem]

    @property
    def everything(self) -> list[Alert]:
        return [*self.alerts, *(link.summary for link in self.links if link.summary)]


def read(data: bytes) -> Document:
    if not data:
        raise Problem("The file is empty.")
    root, flaws = xml_trees.parse(data)
    found, parts = Document([], [], []), list(_parts(root))
    if len(parts) > MAX_ALERTS and root.tag not in ("feed", "rss"):
        raise Problem("This holds more than %(most)s alerts.", most=MAX_ALERTS)
    for part in parts[: 10 * MAX_ALERTS]:
        try:
            _add(found, part, flaws)
        except Problem as problem:
            found.refused.append(problem)
    if found.refused and not found.alerts and not found.links:
        raise found.refused[0]
    if not parts and root.tag not in ("feed", "rss", "alerts"):
        raise Problem("This XML holds no alert. It begins with “%(value)s”.", value=excerpt(root.tag))
    return found


def only_links(document: Document) -> Problem:
    return Problem("This holds no alert, only %(count)s links. Add it as a feed.", count=len(document.links))


def _parts(element: Element) -> Iterator[Element]:
    is_entry = element.tag in ("entry", "item") and element.find(".//alert") is None
    if (
        element.tag == "alert"
        or is_entry
        or (element.tag == "report" and element.find("control") is not None)
    ):
        yield element
    else:
        for child in element:
            yield from _parts(child)


def _add(found: Document, part: Element, flaws: Sequence[str]) -> None:
    readers: dict[str, Callable[[Element, Sequence[str]], Alert]] = {"alert": cap.read, "report": jma.read}
    if part.tag in readers:
        found.alerts.append(readers[part.tag](part, flaws))
    elif part.find("identifier") is not None and part.find("info") is not None:
        found.alerts.append(cap.read(_gathered("alert", part, _HEAD), flaws))
    elif url := _address(part):
        changed = text(part, "updated") or text(part, "pubdate")
        time, summary = values.moment(changed), _summary(part, flaws) if text(part, "status") else None
        found.links.append(Link(url, changed, values.seconds(time) if time else 0, summary))


def _address(entry: Element) -> str:
    links = [*entry.findall("link"), *entry.findall("enclosure")]
    links.sort(key=lambda link: ("cap" not in link.get("type", ""), "html" in link.get("type", "")))
    return next(filter(None, (link.get("href") or link.get("url") or text(link) for link in links)), "")


def _summary(entry: Element, flaws: Sequence[str]) -> Alert:
    """The alert that a feed's entry sums up.

    America's weather service spreads CAP's fields over the entry.
    """
    alert, info = _gathered("alert", entry, _HEAD), _gathered("info", entry, _INFO)
    for name, source in (("identifier", "id"), ("sender", "author/name"), ("sent", "updated")):
        SubElement(alert, name).text = text(entry, source)
    for name, source in (("headline", "title"), ("description", "summary")):
        SubElement(info, name).text = text(entry, source)
    info.append(_gathered("area", entry, _AREA))
    alert.append(info)
    read = cap.read(alert, flaws)
    kept = (flaw for flaw in read.flaws if "out of order" not in flaw)
    return replace(read, flaws=("This is a feed's summary, not the whole alert.", *kept))


def _gathered(tag: str, entry: Element, names: Sequence[str]) -> Element:
    made = Element(tag)
    made.extend([child for child in entry if child.tag in names])
    return made
