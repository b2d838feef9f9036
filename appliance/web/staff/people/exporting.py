"""Downloading the roster."""

import io

from flask import Blueprint, abort, request, send_file
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import MEDICS
from appliance.store.people import exporting
from appliance.web import demands
from appliance.web.access import allow, staff
from appliance.web.site import the_store
from appliance.web.staff.layout import PAPER, Item, page

blueprint = Blueprint("exporting", __name__)

MENU = [Item(N_("Export the roster"), "exporting.export", PAPER, 30)]


@blueprint.route("/export", methods=["GET", "POST"])
@allow(MEDICS)
@demands.heavy
def export() -> ResponseReturnValue:
    if request.method != "POST":
        return page("people/export", formats=exporting.media_types(the_store()))
    store, form = the_store(), request.form.get("format", "")
    media_type = exporting.media_types(store).get(form) or abort(400)
    # In memory, so that it works on a full disk and leaves no copy there.
    out = io.BytesIO()
    exporting.export(store, staff().name, out, form, health=not request.form.get("without_health"))
    out.seek(0)
    name = f"roster-{store.refuge}-{store.local():%Y%m%d-%H%M}.{form}"
    response = send_file(out, media_type, as_attachment=True, download_name=name)
    response.headers["Cache-Control"] = "no-store"
    return response
