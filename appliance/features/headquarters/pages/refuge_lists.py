"""Importing a municipal list of refuges, and asking which column is which when that is not clear."""

from flask import Blueprint, request

from appliance.domain.problems import N_, Problem
from appliance.domain.roles import MANAGERS
from appliance.features.headquarters.formats.shelters.reading import WhichIsWhich, read_list
from appliance.store.box import uploads
from appliance.store.sync import refuges
from appliance.web.access import allow, staff
from appliance.web.forms import Form
from appliance.web.site import the_store
from appliance.web.staff.layout import page

blueprint = Blueprint("refuge_lists", __name__)

_ASKED = {
    "name": N_("Name of the refuge"),
    "lat": N_("Latitude"),
    "lon": N_("Longitude"),
    "capacity": N_("Capacity"),
    "code": N_("Refuge code"),
    "address": N_("Address"),
    "phone": N_("Phone number"),
    "facilities": N_("Facilities"),
}


@blueprint.route("/directory/import", methods=["GET", "POST"])
@allow(MANAGERS, uploads=True)
def upload() -> str:
    form = Form.shown()
    if form.accepted():
        with form.catching():
            return _take()
    return page("headquarters/upload_list", form=form)


def _take() -> str:
    store, file, token = the_store(), request.files.get("file"), request.form.get("upload", "")
    if not (file or token):
        raise Problem("Choose a file first.")
    data = file.read() if file else uploads.read(store, token)
    told = {column: request.form[column] for column in _ASKED if column in request.form}
    try:
        listed = read_list(data, told)
    except WhichIsWhich as unclear:
        return page(
            "headquarters/columns", unclear=unclear, asked=_ASKED, token=token or uploads.keep(store, data)
        )
    return page(
        "headquarters/imported", outcome=refuges.take_list(store, staff().name, listed), notes=listed.notes
    )
