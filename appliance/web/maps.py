"""What a map shows. `templates/staff/map.html` draws it, over the base map that the operator loaded."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.web.site import the_store

Geometry = Mapping[str, Any]


class Place(NamedTuple):
    # GeoJSON, so longitude comes first.
    geometry: Geometry
    # These two are shown as text, never as markup.
    title: str
    lines: Sequence[str] = ()
    link: str = ""
    # "plain", "urgent", "caution", "silent" or "faint".
    look: str = "plain"
    # Makes a point the centre of a circle on the ground.
    metres: float = 0
    # Whether its lines are fetched from `link` + "/lines" when it is tapped.
    asks: bool = False


# What the script needs to draw the ground. With none, the ground is plain.
BASE: Hook[Callable[[Store], Mapping[str, Any]]] = Hook(Part.PAGES)


def setup(places: Iterable[Place], sources: Iterable[str]) -> dict[str, Any]:
    store = the_store()
    centre = [store.settings[box.LAT], store.settings[box.LON]]
    return {
        "places": collection(places),
        "sources": list(sources),
        "centre": None if None in centre else centre,
        "base": next((describe(store) for describe in store.offered(BASE)), {"credit": ""}),
    }


def point(lat: float, lon: float) -> Geometry:
    return {"type": "Point", "coordinates": [lon, lat]}


def polygon(corners: Iterable[tuple[float, float]]) -> Geometry:
    """From corners as latitude and longitude."""
    return {"type": "Polygon", "coordinates": [[[lon, lat] for lat, lon in corners]]}


def collection(places: Iterable[Place]) -> dict[str, Any]:
    return {"type": "FeatureCollection", "features": list(map(_feature, places))}


def _feature(place: Place) -> dict[str, Any]:
    properties = {name: value for name, value in place._asdict().items() if value}
    return {"type": "Feature", "geometry": properties.pop("geometry"), "properties": properties}
