"""Handing bands out, taking them back, and printing their labels."""

from flask import Blueprint
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.formats.roster.values import read_band
from appliance.runtime.settings.kinds import whole
from appliance.store.bands import band_stock
from appliance.store.box import audit
from appliance.web.access import allow, staff
from appliance.web.forms import Form, Text
from appliance.web.forms.roster import ask
from appliance.web.language import _
from appliance.web.site import the_store
from appliance.web.staff.layout import PAPER, Item, done, page
from appliance.web.staff.people.person_page import visible

blueprint = Blueprint("band_stock", __name__)

MENU = [Item(N_("Band labels"), "band_stock.labels", PAPER, 15)]

_NUMBER = {"autocapitalize": "characters", "autocomplete": "off", "class": "medium"}


class BandForm(Form):
    band = ask("band", required=True, hint="", attributes=_NUMBER | {"autofocus": ""})


class LabelsForm(Form):
    first = Text(N_("First band number"), read_band, required=True, attributes=_NUMBER)
    count = Text(
        N_("How many labels"),
        whole(1, band_stock.MOST_LABELS),
        required=True,
        attributes={"inputmode": "numeric", "class": "short"},
    )


@blueprint.route("/people/<person>/band", methods=["GET", "POST"])
@allow(EVERYONE)
def hand_out(person: str) -> ResponseReturnValue:
    known, form = visible(person), BandForm.shown()
    if form.accepted():
        with form.catching("band"):
            old = band_stock.hand_out(the_store(), staff().name, known["id"], form.band.value)
            return done("people.person", _taken_back(old) if old else None, person=known["id"])
    return page("bands/hand_out", form=form, person=known)


@blueprint.route("/bands/take-back", methods=["GET", "POST"])
@allow(EVERYONE)
def take_back() -> ResponseReturnValue:
    """It comes back to itself, so that a boxful can be scanned one after another."""
    form = BandForm.shown()
    if form.accepted():
        with form.catching("band"):
            band_stock.take_back(the_store(), staff().name, form.band.value)
            return done(".take_back", _taken_back(form.band.value))
    return page("bands/take_back", form=form)


@blueprint.route("/bands/labels", methods=["GET", "POST"])
@allow(EVERYONE)
def labels() -> str:
    store, form = the_store(), LabelsForm.shown()
    if form.accepted():
        with form.catching("count"):
            sheet = band_stock.labels(store, **form.values())
            audit.note(store, staff().name, audit.GAVE_CODE, f"{sheet[0].band}–{sheet[-1].band}")
            return page("bands/sheet", sheet=sheet)
    return page("bands/labels", form=form)


def _taken_back(band: str) -> str:
    return _("Band %(band)s is taken back. Print it a new label before it is used again.", band=band)
