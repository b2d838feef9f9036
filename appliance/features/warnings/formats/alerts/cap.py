"""Reads one CAP 1.0, 1.1 or 1.2 alert. Whatever is off but can be read past is noted as a flaw."""

import difflib
import html
import re
from collections.abc import Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

from appliance.domain.positions import Point
from appliance.domain.problems import Problem, excerpt
from appliance.features.warnings.formats.alerts import values
from appliance.features.warnings.rules import alerts
from appliance.features.warnings.rules.alerts import UNKNOWN, Alert, Area, Circle, Info, Pairs, Reference
from appliance.features.warnings.rules.hazards import EARTHQUAKE
from appliance.formats.xml_trees import text

MAX_TEXT, MAX_LINE, MAX_INFOS, MAX_REFERENCES, MAX_FLAWS = 8000, 500, 200, 500, 20

# In the schema's order.
_ELEMENTS = {
    "alert": "identifier sender password sent status msgtype source scope restriction addresses code note "
    "references incidents info signature",
    "info": "language category event responsetype urgency severity certainty audience eventcode effective "
    "onset expires sendername headline description instruction web contact parameter resource area",
    "area": "areadesc polygon circle geocode altitude ceiling",
}
_TAGS = re.compile(r"</?(br|p|div|li|ul|ol|a|b|i|u|em|strong|span|font)\b[^<>]{0,300}>", re.IGNORECASE)


def read(element: Element, flaws: Sequence[str] = ()) -> Alert:
    return _Reader(flaws).alert(element)


class _Reader:
    def __init__(self, flaws: Sequence[str]) -> None:
        self._flaws = dict.fromkeys(flaws)

    def alert(self, element: Element) -> Alert:
        self._tidy(element, "alert")
        identifier, sent = text(element, "identifier")[:MAX_LINE], values.moment(text(element, "sent"))
        if not identifier or sent is None:
            raise Problem("An alert has no identifier, or no readable time of sending.")
        if len(element.findall("info")) > MAX_INFOS:
            raise Problem("An alert has more than %(most)s info blocks.", most=MAX_INFOS)
        alert = Alert(
            identifier,
            self._needed(element, "sender"),
            self._time(element, "sent") or 0,
            self._choice(element, "status", alerts.STATUSES),
            self._choice(element, "msgtype", alerts.TYPES),
            tuple(map(self._info, element.findall("info"))),
            self._references(text(element, "references")),
            offset=values.offset(sent),
            public=text(element, "scope").lower() not in ("restricted", "private"),
        )
        if alert.msg_type in (alerts.UPDATE, alerts.CANCEL) and not alert.references:
            self._note(f"This {alert.msg_type} refers to no earlier alert.")
        return replace(alert, flaws=tuple(self._flaws)[:MAX_FLAWS])

    def _info(self, element: Element) -> Info:
        self._tidy(element, "info")
        areas = tuple(map(self._area, element.findall("area")))
        if not text(element, "expires"):
            self._note("expires is missing, so it is taken to last 24 hours.")
        info = Info(
            event=self._needed(element, "event"),
            language=text(element, "language")[:35].replace("_", "-") or "en-US",
            urgency=self._choice(element, "urgency", alerts.URGENCIES),
            severity=self._choice(element, "severity", alerts.SEVERITIES),
            certainty=self._choice(element, "certainty", alerts.CERTAINTIES),
            headline=text(element, "headline")[:MAX_LINE],
            description=self._prose(element, "description"),
            instruction=self._prose(element, "instruction"),
            sender_name=text(element, "sendername")[:MAX_LINE],
            responses=tuple(_response(text(each)) for each in element.findall("responsetype")[:10]),
            event_codes=_pairs(element, "eventcode")[:20],
            effective=self._time(element, "effective"),
            onset=self._time(element, "onset"),
            expires=self._time(element, "expires"),
            magnitude=_magnitude(_pairs(element, "parameter")),
            areas=tuple(replace(area, circles=tuple(c for c in area.circles if c.km)) for area in areas),
        )
        circles = [each for area in areas for each in area.circles]
        centres = [each.centre for each in circles if not each.km]
        if not centres and len(circles) == 1 and info.hazard == EARTHQUAKE:
            centres = [circles[0].centre]
        return replace(info, epicentre=next(iter(centres), None))

    def _area(self, element: Element) -> Area:
        self._tidy(element, "area")
        polygons = [self._polygon(text(each)) for each in element.findall("polygon") if text(each)]
        circles = [self._circle(text(each)) for each in element.findall("circle") if text(each)]
        area = Area(text(element, "areadesc")[:MAX_LINE], geocodes=_pairs(element, "geocode"))
        # What is left might put the refuge outside an area that it is in.
        if None in polygons or None in circles:
            return area
        return replace(area, polygons=tuple(filter(None, polygons)), circles=tuple(filter(None, circles)))

    def _polygon(self, written: str) -> tuple[Point, ...] | None:
        corners = values.points(written)
        if corners is None or not _has_three(corners):
            self._note(f"The polygon “{excerpt(written)}” cannot be read, so its area has no shape.")
            return None
        if corners[0] != corners[-1]:
            self._note("A polygon is not closed.")
            corners.append(corners[0])
        if any(abs(lon) > 180 for _, lon in corners):
            self._note("A polygon has longitudes beyond 180 degrees.")
        # In place, since a second copy of a huge shape would double its memory.
        for at, corner in enumerate(corners):
            if (rounded := (round(corner[0], 5), round(corner[1], 5))) != corner:
                corners[at] = rounded
        return tuple(corners)

    def _circle(self, written: str) -> Circle | None:
        if (circle := values.circle(written)) is None:
            self._note(f"The circle “{excerpt(written)}” cannot be read, so its area has no shape.")
        return circle

    def _references(self, written: str) -> tuple[Reference, ...]:
        found = []
        for each in re.sub(", ", ",", written).split()[-MAX_REFERENCES:]:
            # CAP 1.0 has “identifier/sender”.
            parts = each.split(",") if "," in each else each.split("/", 1)[::-1]
            sender, identifier, sent = [*parts, ""][:3] if len(parts) > 1 else ("", each, "")
            if not (time := values.moment(sent)) and ("," in each or len(parts) == 1):
                self._note(f"The reference “{excerpt(each)}” is incomplete.")
            found.append(
                Reference(sender[:MAX_LINE], identifier[:MAX_LINE], values.seconds(time) if time else 0)
            )
        return tuple(found)

    def _tidy(self, element: Element, kind: str) -> None:
        """Gives misspelt elements their right names."""
        known = _ELEMENTS[kind].split()
        for child in element:
            if child.tag not in known and len(self._flaws) < MAX_FLAWS:
                near = difflib.get_close_matches(child.tag[:40], known, 1, 0.8)
                fate = f"was read as {near[0]}" if near else "is not part of CAP"
                self._note(f"The element {excerpt(child.tag)} {fate}.")
                child.tag = near[0] if near else child.tag
        order = [known.index(child.tag) for child in element if child.tag in known]
        if order != sorted(order):
            self._note(f"The elements of {kind} are out of order.")

    def _needed(self, element: Element, name: str) -> str:
        if not (value := text(element, name)):
            self._note(f"{name} is missing.")
        return value[:MAX_LINE]

    def _choice(self, element: Element, name: str, choices: Sequence[str]) -> str:
        known = {each.lower(): each for each in choices} | (
            {"very likely": "Likely"} if "Likely" in choices else {}
        )
        if (value := self._needed(element, name)) and value.lower() not in known:
            self._note(f"{name} is “{excerpt(value)}”, which CAP does not have.")
        return known.get(value.lower(), UNKNOWN)

    def _time(self, element: Element, name: str) -> int | None:
        written = text(element, name)
        if (time := values.moment(written)) is None:
            if written:
                self._note(f"{name} is “{excerpt(written)}”, which is not a time.")
            return None
        if time.tzinfo is None:
            self._note(f"{name} has no time zone, so UTC is assumed.")
        return values.seconds(time)

    def _prose(self, element: Element, name: str) -> str:
        found = element.find(name)
        written = "" if found is None else " ".join(found.itertext()).strip()
        if _TAGS.search(written):
            self._note(f"{name} holds HTML, whose layout was dropped.")
            written = html.unescape(_TAGS.sub(_break_for, written))
        if len(written) > MAX_TEXT:
            self._note(f"{name} was cut to {MAX_TEXT} characters.")
        return "\n".join(" ".join(line.split()) for line in written[:MAX_TEXT].strip().splitlines())

    def _note(self, flaw: str) -> None:
        self._flaws[flaw] = None


def _break_for(tag: re.Match[str]) -> str:
    return "\n" if tag[1].lower() in ("br", "p", "div", "li") else ""


def _response(written: str) -> str:
    return alerts.ALL_CLEAR if written.replace(" ", "").lower() == "allclear" else written[:20]


def _pairs(parent: Element, name: str) -> Pairs:
    """The names and values in these elements.

    CAP 1.0 writes “name=value”, and some feeds put several in one.
    """
    found: list[tuple[str, str]] = []
    for each in parent.findall(name):
        found += zip(map(text, each.findall("valuename")), map(text, each.findall("value")), strict=False)
        found += [] if len(each) else [text(each).partition("=")[::2]]
    return tuple((key.strip()[:MAX_LINE], value.strip()[:MAX_TEXT]) for key, value in found if value)


def _magnitude(parameters: Pairs) -> float | None:
    for name, value in parameters:
        named = name.lower() in ("magnitude", "eventpreliminarymagnitude")
        if named or (name.lower() == "severity" and value.lower().startswith("magnitude")):
            return values.magnitude(value)
    return None


def _has_three(corners: list[Point]) -> bool:
    different: set[Point] = set()
    for corner in corners:
        different.add(corner)
        if len(different) == 3:
            return True
    return False
