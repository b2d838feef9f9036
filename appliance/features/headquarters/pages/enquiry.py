"""At headquarters, anyone may ask where one person is. They must already know two things about them."""

from math import ceil

from flask import abort, request
from werkzeug.exceptions import TooManyRequests

from appliance.domain import names
from appliance.domain.fields import Values
from appliance.domain.presence import PRESENT
from appliance.domain.problems import N_, Problem
from appliance.features.headquarters import settings
from appliance.features.headquarters.pages.kept_board import the_board
from appliance.formats.roster.values import read_value
from appliance.formats.text import read_text
from appliance.store.box import audit
from appliance.store.people import identity, intake
from appliance.web import labels
from appliance.web.access import public
from appliance.web.forms import Date, Form, Text
from appliance.web.public.journey import Link, page, pages
from appliance.web.site import site, the_store

blueprint = pages("enquiry")

ACTOR = "(public)"
_FACTS = ("birth_date", "phone", "address")


class EnquiryForm(Form):
    name = Text(
        N_("Their full name"),
        lambda text: read_text(text, 200),
        required=True,
        attributes={"autocomplete": "off"},
    )
    birth_date = Date(
        labels.COLUMNS["birth_date"],
        lambda text: read_value("birth_date", text, intake.context(the_store())),
        marked=False,
    )
    phone = Text(labels.COLUMNS["phone"], marked=False, attributes={"type": "tel", "autocomplete": "off"})
    address = Text(labels.COLUMNS["address"], marked=False, attributes={"autocomplete": "off"})


def takes_enquiries() -> bool:
    return the_store().is_hq and the_store().settings[settings.ENQUIRY]


LINK = Link(N_("Look for someone"), "enquiry.ask", takes_enquiries, leads=True)


@blueprint.route("/enquiry", methods=["GET", "POST"])
@public
def ask() -> str:
    if not takes_enquiries():
        abort(404)
    form, found = EnquiryForm.shown(), None
    if form.accepted():
        with form.catching():
            found = _find({name: value for name, value in form.values().items() if value})
    places = the_board().names(each.get("refuge", "") for each in found or ())
    return page("headquarters/enquiry", form=form, found=found, places=places, present=PRESENT, facts=_FACTS)


def _find(told: Values) -> list[Values]:
    if not told.keys() & set(_FACTS):
        raise Problem("Give their date of birth, phone number or home address too.")
    # By address, so that nobody works through a list. By name, so that many cannot share out the guessing.
    for key in (("enquirer", request.remote_addr), ("sought", names.key(told["name"]))):
        if wait := site.guesses.take(key):
            raise TooManyRequests(retry_after=ceil(wait))
    if found := identity.enquire_knowing(the_store(), told):
        site.guesses.give_back(key)
        site.views.note(ACTOR, audit.ENQUIRED, " ".join(each["id"] for each in found))
    return found
