"""The refuges' figures as GeoJSON, GML, and CSV with HXL tags. Nothing here is about any one person."""

import io
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import orjson

from appliance.domain.fields import COLOURS
from appliance.features.headquarters.rules.refuge_summaries import Summary
from appliance.formats.markup import Xml, document, tag, tags
from appliance.formats.tables import write_csv

NAMESPACE = "urn:refuge-appliance:refuges"
_GML = "http://www.opengis.net/gml/3.2"
_DEGREES = "urn:ogc:def:crs:EPSG::4326"

# Each column's type in XML Schema, and its hashtag in the Humanitarian Exchange Language.
COLUMNS = {
    "code": ("string", "#loc+code"),
    "name": ("string", "#loc+name"),
    "address": ("string", "#loc+address"),
    "state": ("string", "#status"),
    "reported": ("dateTime", "#date+reported"),
    "capacity": ("int", "#capacity+ind"),
    "people": ("int", "#affected+displaced+ind"),
    **{colour: ("int", f"#affected+ind+triage_{colour}") for colour in COLOURS},
    "care_needs": ("int", "#inneed+care"),
    "battery": ("int", "#indicator+battery+pct"),
    "needs": ("string", "#need+list"),
}


class Feature(NamedTuple):
    # Latitude and longitude.
    position: tuple[float, float] | None
    # By `COLUMNS`. None is "not known", which is not 0.
    values: dict[str, Any]


def feature(standing: Summary, state: str) -> Feature:
    site, counts = standing.refuge, standing.counts
    reported = f"{datetime.fromtimestamp(standing.time, UTC):%Y-%m-%dT%H:%M:%SZ}" if standing.report else None
    values = {
        "code": site.code,
        "name": site.name,
        "address": site.address,
        "state": state,
        "reported": reported,
        "capacity": site.capacity,
        "people": standing.people if standing.report else None,
        **{colour: counts[colour] if standing.is_triaged else None for colour in COLOURS},
        "care_needs": counts["care"] if standing.is_triaged else None,
        "battery": standing.battery,
        "needs": "; ".join(f"{item} {quantity}" for item, quantity in standing.needs),
    }
    return Feature(site.position, values)


def write_geojson(features: Sequence[Feature]) -> bytes:
    listed = [
        {
            "type": "Feature",
            "id": values["code"],
            "geometry": position and {"type": "Point", "coordinates": position[::-1]},
            "properties": values,
        }
        for position, values in features
    ]
    return orjson.dumps({"type": "FeatureCollection", "features": listed})


def write_hxl(features: Sequence[Feature]) -> bytes:
    out, hashtags = io.BytesIO(), [hashtag for _, hashtag in COLUMNS.values()]
    rows = [[*values.values(), *(position or (None, None))] for position, values in features]
    write_csv(out, [*COLUMNS, "lat", "lon"], [[*hashtags, "#geo+lat", "#geo+lon"], *rows])
    return out.getvalue()


def write_gml(features: Sequence[Feature]) -> bytes:
    """The refuges as GML 3.2. Save `gml_schema` beside it."""
    members = [tag("r:featureMember", _in_gml(each, f"refuge.{n}")) for n, each in enumerate(features, 1)]
    names = {
        "xmlns__r": NAMESPACE,
        "xmlns__gml": _GML,
        "xmlns__xsi": "http://www.w3.org/2001/XMLSchema-instance",
    }
    where = f"{NAMESPACE} refuges.xsd"
    return document(
        tag(
            "r:FeatureCollection",
            *_envelope(features),
            *members,
            **names,
            xsi__schemaLocation=where,
            gml__id="refuges",
        )
    )


def _envelope(features: Sequence[Feature]) -> list[Xml]:
    """The box that bounds all the features. GDAL takes the layer's coordinate system from it."""
    axes = list(zip(*(each.position for each in features if each.position), strict=True))
    ends = {name: " ".join(str(end(axis)) for axis in axes) for name, end in (("lower", min), ("upper", max))}
    corners = (tag(f"gml:{name}Corner", at) for name, at in ends.items())
    return [tag("gml:boundedBy", tag("gml:Envelope", *corners, srsName=_DEGREES))] if axes else []


def _in_gml(each: Feature, name: str) -> Xml:
    parts = tags("r:", each.values)
    if each.position:
        place = tag("gml:pos", "{} {}".format(*each.position))
        point = tag("gml:Point", place, gml__id=f"{name}.point", srsName=_DEGREES)
        parts.insert(0, tag("r:position", point))
    return tag("r:refuge", *parts, gml__id=name)


def gml_schema() -> bytes:
    def kind(name: str, base: str, *parts: Xml) -> Xml:
        extended = tag("xs:extension", tag("xs:sequence", *parts), base=f"gml:{base}")
        return tag("xs:complexType", tag("xs:complexContent", extended), name=name)

    types = {"position": "gml:PointPropertyType"} | {name: f"xs:{of}" for name, (of, _) in COLUMNS.items()}
    columns = (tag("xs:element", name=name, type=of, minOccurs=0) for name, of in types.items())
    member = tag("xs:element", name="featureMember", type="r:Member", minOccurs=0, maxOccurs="unbounded")
    parts = (
        tag("xs:import", namespace=_GML, schemaLocation="http://schemas.opengis.net/gml/3.2.1/gml.xsd"),
        tag(
            "xs:element",
            name="FeatureCollection",
            type="r:Collection",
            substitutionGroup="gml:AbstractFeature",
        ),
        kind("Collection", "AbstractFeatureType", member),
        kind("Member", "AbstractFeatureMemberType", tag("xs:element", ref="r:refuge")),
        tag("xs:element", name="refuge", type="r:refuge_Type", substitutionGroup="gml:AbstractFeature"),
        kind("refuge_Type", "AbstractFeatureType", *columns),
    )
    names = {"xmlns__xs": "http://www.w3.org/2001/XMLSchema", "xmlns__gml": _GML, "xmlns__r": NAMESPACE}
    return document(
        tag("xs:schema", *parts, **names, targetNamespace=NAMESPACE, elementFormDefault="qualified")
    )


# By the ending of a file's name: its media type, and its writer.
WRITERS: Mapping[str, tuple[str, Callable[[Sequence[Feature]], bytes]]] = {
    "geojson": ("application/geo+json", write_geojson),
    "gml": ("application/gml+xml", write_gml),
    "csv": ("text/csv", write_hxl),
    "xsd": ("application/xml", lambda _: gml_schema()),
}
