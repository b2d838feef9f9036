"""Strict CAP 1.2, and an Atom feed of it."""

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, tostring

from appliance.features.warnings.formats.alerts.values import written
from appliance.features.warnings.rules.alerts import Alert, Area, Info, Pairs
from appliance.features.warnings.rules.hazards import HAZARDS

CAP, ATOM = "urn:oasis:names:tc:emergency:cap:1.2", "http://www.w3.org/2005/Atom"
MIME_TYPE = "application/cap+xml"
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def cap(alert: Alert) -> bytes:
    root = Element("alert", xmlns=CAP)
    references = (f"{each.sender},{each.identifier},{_time(each.sent, alert)}" for each in alert.references)
    _add(root, identifier=alert.identifier, sender=alert.sender, sent=_time(alert.sent, alert))
    _add(root, status=alert.status, msgType=alert.msg_type, scope="Public", references=" ".join(references))
    for info in alert.infos:
        _info(SubElement(root, "info"), info, alert)
    return _document(root)


def atom(name: str, sender: str, address: str, entries: Iterable[tuple[Alert, str]]) -> bytes:
    """An Atom feed. Each of `entries` is an alert and its title, newest first."""
    feed, listed = Element("feed", xmlns=ATOM), list(entries)
    _add(feed, id=f"urn:refuge:{sender}", title=name, updated=written(listed[0][0].sent if listed else 0))
    _add(SubElement(feed, "author"), name=name)
    SubElement(feed, "link", rel="self", href=f"{address}/warnings/feed.atom")
    for alert, title in listed:
        entry = SubElement(feed, "entry")
        _add(entry, id=f"urn:refuge:{alert.identifier}", title=title, updated=written(alert.sent))
        SubElement(entry, "link", rel="alternate", type=MIME_TYPE, href=f"{address}/warnings/{alert.key}.xml")
    return _document(feed)


def _info(element: Element, info: Info, alert: Alert) -> None:
    _add(element, language=info.language, category=HAZARDS[info.hazard].category, event=info.event)
    for response in info.responses:
        _add(element, responseType=response)
    _add(element, urgency=info.urgency, severity=info.severity, certainty=info.certainty)
    _pairs(element, "eventCode", info.event_codes)
    _add(element, expires=_time(alert.end_of(info), alert), senderName=info.sender_name)
    _add(element, headline=info.headline, description=info.description, instruction=info.instruction)
    for each in info.resources:
        described = {"resourceDesc": each.description, "mimeType": each.mime_type, "size": str(each.size)}
        _add(SubElement(element, "resource"), **described, uri=each.uri, digest=each.digest)
    for area in info.areas:
        _area(SubElement(element, "area"), area)


def _area(element: Element, area: Area) -> None:
    _add(element, areaDesc=area.description)
    for polygon in area.polygons:
        _add(element, polygon=" ".join(f"{lat:.5f},{lon:.5f}" for lat, lon in polygon))
    _pairs(element, "geocode", area.geocodes)


def _pairs(parent: Element, tag: str, pairs: Pairs) -> None:
    for name, value in pairs:
        _add(SubElement(parent, tag), valueName=name, value=value)


def _add(parent: Element, /, **texts: str) -> None:
    for tag, text in texts.items():
        if text:
            SubElement(parent, tag).text = _NOT_XML.sub("", text)


def _time(time: int, alert: Alert) -> str:
    """A time as CAP writes it, where UTC is -00:00."""
    return written(time, alert.offset).replace("+00:00", "-00:00")


def _document(root: Element) -> bytes:
    return bytes(tostring(root, encoding="UTF-8", xml_declaration=True))
