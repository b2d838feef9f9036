"""The two documents in which a Web Map Service speaks of itself: its capabilities, and a refusal."""

from collections.abc import Iterable, Sequence

from appliance.features.headquarters.formats.geo import wms
from appliance.features.headquarters.formats.geo.features import Feature
from appliance.formats.markup import Xml, document, tag, tags

_XLINK = "http://www.w3.org/1999/xlink"
_DOCTYPE = '<!DOCTYPE {} SYSTEM "http://schemas.opengis.net/wms/1.1.1/{}.dtd">\n'
_OLD_CAPABILITIES, _OLD_REFUSAL = "application/vnd.ogc.wms_xml", "application/vnd.ogc.se_xml"
# Degrees around the outermost refuges.
_MARGIN = 0.01


def capabilities(version: str, title: str, address: str, features: Sequence[Feature]) -> tuple[bytes, str]:
    new = version == wms.NEW
    link = tag("OnlineResource", xmlns__xlink=_XLINK, xlink__type="simple", xlink__href=f"{address}?")

    def operation(name: str, formats: Iterable[str]) -> Xml:
        return tag(
            name, *(tag("Format", each) for each in formats), tag("DCPType", tag("HTTP", tag("Get", link)))
        )

    limits = tags("", {"MaxWidth": wms.MOST_PIXELS, "MaxHeight": wms.MOST_PIXELS}) if new else []
    service = tag("Service", tag("Name", "WMS" if new else "OGC:WMS"), tag("Title", title), link, *limits)
    requests = tag(
        "Request",
        operation("GetCapabilities", ["text/xml" if new else _OLD_CAPABILITIES]),
        operation("GetMap", wms.PICTURES),
        operation("GetFeatureInfo", wms.INFO_FORMATS),
    )
    refusals = tag("Exception", tag("Format", "XML" if new else _OLD_REFUSAL))
    parts = service, tag("Capability", requests, refusals, _layer(new, features))
    if new:
        root = tag("WMS_Capabilities", *parts, version=version, **_schema("wms", "capabilities"))
        return document(root), "text/xml"
    doctype = _DOCTYPE.format("WMT_MS_Capabilities", "WMS_MS_Capabilities")
    return document(tag("WMT_MS_Capabilities", *parts, version=version), doctype), _OLD_CAPABILITIES


def refusal(version: str, refused: wms.Refusal) -> tuple[bytes, str]:
    name = "ServiceExceptionReport"
    cause = tag("ServiceException", refused, **({"code": refused.code} if refused.code else {}))
    if version == wms.NEW:
        return document(tag(name, cause, version=version, **_schema("ogc", "exceptions"))), "text/xml"
    return document(
        tag(name, cause, version=version), _DOCTYPE.format(name, "WMS_exception_1_1_1")
    ), _OLD_REFUSAL


def _schema(space: str, name: str) -> dict[str, str]:
    """The root element's attributes that say where its schema is, as version 1.3.0 requires."""
    namespace = f"http://www.opengis.net/{space}"
    return {
        "xmlns": namespace,
        "xmlns__xsi": "http://www.w3.org/2001/XMLSchema-instance",
        "xsi__schemaLocation": f"{namespace} http://schemas.opengis.net/wms/1.3.0/{name}_1_3_0.xsd",
    }


def _layer(new: bool, features: Sequence[Feature]) -> Xml:
    placed = [each.position for each in features if each.position] or [(-90, -180), (90, 180)]
    lats, lons = zip(*placed, strict=True)
    south, north = max(-90, min(lats) - _MARGIN), min(90, max(lats) + _MARGIN)
    west, east = max(-180, min(lons) - _MARGIN), min(180, max(lons) + _MARGIN)
    boxes = {
        wms.DEGREES: (south, west, north, east) if new else (west, south, east, north),
        wms.PLAIN_DEGREES: (west, south, east, north),
        wms.MERCATOR: (*wms.mercator(south, west), *wms.mercator(north, east)),
    }
    sides = {"westBoundLongitude": west, "eastBoundLongitude": east}
    sides |= {"southBoundLatitude": south, "northBoundLatitude": north}
    system = "CRS" if new else "SRS"
    return tag(
        "Layer",
        *tags("", {"Name": wms.LAYER, "Title": "Refuges"}),
        tag("Abstract", "Green is reporting, yellow is strained, a ring is silent, and grey is not in use."),
        *(tag(system, each) for each in boxes),
        tag("EX_GeographicBoundingBox", *(tag(name, round(at, 6)) for name, at in sides.items()))
        if new
        else tag("LatLonBoundingBox", **_corners(boxes[wms.DEGREES])),
        *(tag("BoundingBox", **{system: each}, **_corners(box)) for each, box in boxes.items()),
        queryable=1,
    )


def _corners(box: Iterable[float]) -> dict[str, float]:
    return {name: round(at, 6) for name, at in zip(("minx", "miny", "maxx", "maxy"), box, strict=True)}
