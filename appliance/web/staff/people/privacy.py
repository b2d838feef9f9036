"""Erasure, and the log of who saw what."""

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import MANAGERS
from appliance.store import status
from appliance.store.box import audit
from appliance.store.people import erasure, search
from appliance.web import demands
from appliance.web.access import allow, staff
from appliance.web.forms import Form, Text
from appliance.web.language import _, worded
from appliance.web.site import site, store
from appliance.web.staff.layout import BOX, Item, done, page
from appliance.web.staff.paging import page_number
from appliance.web.staff.people.person_page import visible

blueprint = Blueprint("privacy", __name__)

MENU = [
    Item(N_("Access log"), "privacy.log", BOX, 80),
    Item(N_("Erase everyone"), "privacy.erase_all", BOX, 90),
]


class ConfirmForm(Form):
    code = Text(N_("Type the refuge code to confirm"), required=True, attributes={"autocomplete": "off"})


@blueprint.get("/access-log")
@allow(MANAGERS)
def log() -> str:
    site.views.flush()
    number = page_number()
    lines = audit.recent(store, (number - 1) * search.PAGE, search.PAGE + 1)
    return page(
        "people/access_log", lines=lines[: search.PAGE], number=number, has_more=len(lines) > search.PAGE
    )


@blueprint.route("/people/<person>/erase", methods=["GET", "POST"])
@allow(MANAGERS)
def erase(person: str) -> ResponseReturnValue:
    values = visible(person)
    if request.method == "POST":
        erasure.erase_person(store, staff().name, person)
        return done("search.find", _outcome())
    return page("people/erase", person=values, linked=erasure.linked(store, values))


@blueprint.route("/erase", methods=["GET", "POST"])
@allow(MANAGERS)
@demands.heavy
def erase_all() -> ResponseReturnValue:
    form = ConfirmForm.shown()
    if form.accepted():
        if form.code.value.casefold() == store.refuge.casefold():
            erasure.erase_operation(store, staff().name)
            return done("overview.overview", _outcome())
        form.refuse("code", _("This is not the refuge code."))
    return page("people/erase_all", form=form, code=store.refuge, at_hq=store.is_hq)


def _outcome() -> str:
    said = worded(problem) if (problem := status.erasure_outcome(store)) else _("Erased.")
    return f"{said} {worded(kept)}" if (kept := status.ids_kept(store)) else said
