"""The base map that every map is drawn over."""

from typing import Any

from flask import Blueprint, Response, abort, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Problem
from appliance.domain.roles import ANY_ACCOUNT, MANAGERS
from appliance.features.headquarters.store import base_map
from appliance.features.headquarters.store.base_map import OUTLINES, TILES
from appliance.formats.text import read_text
from appliance.store import Store
from appliance.web.access import allow
from appliance.web.forms import Form, Text
from appliance.web.site import the_store
from appliance.web.staff.layout import BOX, Item, done, page

blueprint = Blueprint("base_map", __name__)

MENU = [Item(N_("Base map"), "base_map.choose", BOX, 70)]

# Each address holds the map's edition.
_KEEP = {"Cache-Control": "private, max-age=31536000, immutable"}


class MapForm(Form):
    credit = Text(
        N_("Credit"), lambda text: read_text(text, 200), hint=N_("Who made the map, as its licence asks.")
    )


def described(store: Store) -> dict[str, Any]:
    """The base map's addresses and credit, for the script that draws maps."""
    parts = base_map.about(store)
    base: dict[str, Any] = {"credit": " · ".join(each["credit"] for each in parts.values() if each["credit"])}
    if drawn := parts.get(OUTLINES):
        base |= {"outlines": f"/staff/base-map/outlines?v={drawn['edition']}", "bounds": drawn["bounds"]}
    if tiles := parts.get(TILES):
        base |= {name: tiles[name] for name in ("least", "most", "bounds")}
        base["tiles"] = "/staff/base-map/{z}/{x}/{y}?v=" + tiles["edition"]
    return base


@blueprint.route("/base-map", methods=["GET", "POST"])
@allow(MANAGERS, uploads=True)
def choose() -> ResponseReturnValue:
    store, form = the_store(), MapForm.shown()
    if request.form.get("remove"):
        base_map.remove(store)
        return done(".choose")
    if form.accepted():
        with form.catching():
            if not (file := request.files.get("file")):
                raise Problem("Choose a file first.")
            base_map.load(store, file.stream, form.credit.value)
            return done(".choose")
    return page("headquarters/base_map", form=form, loaded=base_map.about(store))


@blueprint.get("/base-map/<int:zoom>/<int:x>/<int:y>")
@allow(ANY_ACCOUNT)
def tile(zoom: int, x: int, y: int) -> Response:
    found = base_map.tile(the_store(), zoom, x, y)
    return (
        Response(found[0], mimetype=found[1], headers=_KEEP)
        if found
        else Response(status=404, mimetype="image/png")
    )


@blueprint.get("/base-map/outlines")
@allow(ANY_ACCOUNT)
def outlines() -> Response:
    path = the_store().folder / OUTLINES
    packed = path.read_bytes() if path.exists() else abort(404)
    return Response(packed, mimetype="application/geo+json", headers=_KEEP | {"Content-Encoding": "gzip"})
