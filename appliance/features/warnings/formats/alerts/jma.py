"""The Japan Meteorological Agency's earthquake and tsunami bulletins, read as alerts."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from re import match
from xml.etree.ElementTree import Element

from appliance.domain.positions import Point
from appliance.domain.problems import N_, Problem, excerpt
from appliance.features.warnings.formats.alerts import values
from appliance.features.warnings.formats.alerts.cap import MAX_LINE, MAX_TEXT
from appliance.features.warnings.rules import alerts, hazards
from appliance.features.warnings.rules.alerts import EXTREME, MINOR, MODERATE, SEVERE, Alert, Area, Info
from appliance.formats.xml_trees import NoWarning, text

SENDER = "jma.go.jp"
# The names of the geocodes: a tsunami forecast region, a seismic region, and a municipality.
COAST, REGION, CITY = "jma-tsunami", "jma-region", "jma-city"
# A tsunami warning stands until it is lifted. This is for a box that never hears of that.
_TSUNAMI_LIFE, _QUAKE_LIFE = 3 * 86400, 3600

_OTHER_NEWS = N_("“%(value)s” is not an earthquake or tsunami bulletin.")
_STATUSES = {"通常": alerts.ACTUAL, "訓練": alerts.EXERCISE, "試験": alerts.TEST}
_TYPES = {"発表": alerts.ALERT, "遅延": alerts.ALERT, "訂正": alerts.UPDATE, "取消": alerts.CANCEL}
_WAVES = {"大津波警報": EXTREME, "津波警報": SEVERE, "津波注意報": MODERATE, "津波予報": MINOR}
_SHAKING = {"7": EXTREME, "6": EXTREME, "5": SEVERE, "4": MODERATE}


def read(report: Element, flaws: Sequence[str] = ()) -> Alert:
    sent, kind = values.moment(text(report, "control/datetime")), text(report, "head/infokind")
    if not any(word in kind for word in ("地震", "震度", "震源", "津波")):
        title = excerpt(text(report, "control/title"))
        raise NoWarning(_OTHER_NEWS, value=title)
    if sent is None:
        raise Problem("An alert has no identifier, or no readable time of sending.")
    time, event = values.seconds(sent), text(report, "head/eventid")[:100]
    series = f"{text(report, 'control/title')[:100]} {event}"
    msg_type = _TYPES.get(text(report, "head/infotype"), alerts.UNKNOWN)
    infos = _tsunami(report, time) if "津波" in kind else _earthquake(report, time)
    status = _STATUSES.get(text(report, "control/status"), alerts.UNKNOWN)
    if alerts.UNKNOWN in (status, msg_type):
        flaws = [*flaws, "Its Status or InfoType is not one of the agency's, so it is not acted on."]
    return Alert(
        f"JMA-{event.replace(' ', '+')}-{sent:%Y%m%d%H%M%S}-{Alert(series, SENDER, 0).key[:4]}",
        SENDER,
        time,
        status,
        msg_type,
        tuple(sorted(infos, key=lambda info: -info.rank)),
        series=series,
        offset=9 * 3600,
        flaws=tuple(flaws),
    )


def _common(report: Element, hazard: str, expires: int) -> Info:
    until = values.moment(text(report, "head/validdatetime"))
    advice = report.findtext("body/comments/warningcomment/text") or ""
    return Info(
        event=text(report, "head/title")[:MAX_LINE],
        language="ja",
        urgency="Immediate",
        certainty="Likely",
        headline=text(report, "head/headline/text")[:MAX_LINE],
        description=text(report, "body/comments/forecastcomment/text")[:MAX_TEXT],
        instruction=advice.strip()[:MAX_TEXT],
        sender_name=text(report, "control/publishingoffice")[:MAX_LINE],
        event_codes=((hazards.CODE, hazard),),
        expires=values.seconds(until) if until else expires,
        magnitude=values.magnitude(text(report, "body/earthquake/magnitude")),
        epicentre=_epicentre(text(report, "body/earthquake/hypocenter/area/coordinate")),
    )


def _tsunami(report: Element, sent: int) -> Iterator[Info]:
    """A tsunami bulletin as one info for each grade, so that each coast gets its own."""
    common = _common(report, hazards.TSUNAMI, sent + _TSUNAMI_LIFE)
    items = report.findall("body/tsunami/forecast/item")
    graded = _grouped((text(each, "category/kind/name").partition("：")[0], each) for each in items)
    other = alerts.UNKNOWN
    # Only the warnings' own series is ever lifted. Bulletins of heights and times repeat it.
    if "警報" not in text(report, "head/infokind"):
        common = replace(common, expires=sent + _QUAKE_LIFE)
        graded, other = {common.event: items}, MINOR
    for grade, coasts in graded.items():
        severity = next((level for name, level in _WAVES.items() if grade.startswith(name)), other)
        over = "解除" in grade or "なし" in grade
        yield replace(
            common,
            event=grade[:MAX_LINE],
            severity=MINOR if over else severity,
            responses=(alerts.ALL_CLEAR,) if over else (),
            areas=(_area(COAST, [area for each in coasts for area in each.findall("area")]),),
        )


def _earthquake(report: Element, sent: int) -> Iterator[Info]:
    """An earthquake bulletin as one info for each intensity, and one for places that go by distance."""
    common = _common(report, hazards.EARTHQUAKE, sent + _QUAKE_LIFE)
    if report.find("body/intensity/forecast") is None:
        common = replace(common, urgency="Past", certainty="Observed")
    cities, regions = report.findall(".//pref/area/city"), report.findall(".//pref/area")
    for intensity, places in _grouped((_intensity(each), each) for each in cities or regions).items():
        level = intensity.replace("-", "弱").replace("+", "強")
        yield replace(
            common,
            headline=f"{common.headline}震度{level}",
            severity=_SHAKING.get(intensity[:1], MINOR),
            areas=(_area(CITY if cities else REGION, places),),
        )
    if common.epicentre or not regions:
        yield replace(common, areas=(Area(text(report, "body/earthquake/hypocenter/area/name")[:MAX_LINE]),))


def _intensity(place: Element) -> str:
    """A place's seismic intensity. One whose meter has gone silent is reported only as “5-lower or more”."""
    unheard = "5-" if "５弱以上" in text(place, "condition") else ""
    return (text(place, "maxint") or text(place, "forecastint/from") or unheard)[:2]


def _grouped(pairs: Iterable[tuple[str, Element]]) -> dict[str, list[Element]]:
    groups: dict[str, list[Element]] = {}
    for name, element in pairs:
        groups.setdefault(name, []).append(element)
    return groups


def _area(geocode: str, places: Sequence[Element]) -> Area:
    names = "、".join(text(each, "name") for each in places)
    return Area(names[:MAX_LINE], geocodes=tuple((geocode, text(each, "code")[:20]) for each in places))


def _epicentre(written: str) -> Point | None:
    found = match(r"([-+]\d\d?(?:\.\d+)?)([-+]\d{1,3}(?:\.\d+)?)[-+/]", written)
    return (float(found[1]), float(found[2])) if found and abs(float(found[1])) <= 90 else None
