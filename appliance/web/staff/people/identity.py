"""Joining two records of one person, and answering "is this person here?"."""

from itertools import islice

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from appliance.domain import identity as rules
from appliance.domain.fields import Values
from appliance.domain.people import APART, UNDONE
from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.store.box import audit
from appliance.store.people import households, identity, search, undo_merge
from appliance.web.access import allow, staff
from appliance.web.forms import Form, Text
from appliance.web.site import site, store
from appliance.web.staff.layout import PEOPLE, Item, Panels, done, page
from appliance.web.staff.people.person_page import visible

blueprint = Blueprint("identity", __name__)

MENU = [
    Item(N_("Safety enquiry"), "identity.enquiry", PEOPLE, 10, first=True),
    Item(N_("Likely duplicates"), "identity.duplicates", PEOPLE, 20),
]

ENTRIES = {UNDONE: N_("Joining undone"), APART: N_("Marked as not the same person")}


class EnquiryForm(Form):
    name = Text(
        N_("Who are they looking for?"),
        required=True,
        hint=N_("The full name, or how it is read."),
        attributes={"autocomplete": "off"},
    )


@blueprint.route("/enquiry", methods=["GET", "POST"])
@allow(EVERYONE)
def enquiry() -> str:
    form, found = EnquiryForm.shown(), None
    if form.accepted():
        found = identity.enquire(store, form.name.value)
        site.views.note(staff().name, audit.ENQUIRED, " ".join(each["id"] for each in found))
    return page("people/enquiry", form=form, found=found)


@blueprint.get("/duplicates")
@allow(EVERYONE)
def duplicates() -> str:
    site.views.note(staff().name, audit.LISTED)
    return page("people/duplicates", pairs=list(islice(identity.duplicate_pairs(store), 200)))


@blueprint.get("/people/<person>/join")
@allow(EVERYONE)
def choose(person: str) -> str:
    values, text = visible(person), request.args.get("q", "")
    found = search.by_name(store, text).people if text else identity.likely_duplicates(store, values)
    site.views.note(staff().name, audit.LISTED)
    return page(
        "people/join_choose",
        person=values,
        text=text,
        found=[each for each in found if each["id"] != values["id"]],
    )


@blueprint.route("/people/<person>/join/<other>", methods=["GET", "POST"])
@allow(EVERYONE)
def join(person: str, other: str) -> ResponseReturnValue:
    kept, second = visible(person), visible(other)
    if request.form.get("apart"):
        undo_merge.keep_apart(store, staff().name, person, other)
        return done(".duplicates")
    if request.method == "POST":
        return done("people.person", person=households.join(store, staff().name, person, other))
    return page("people/join_confirm", person=kept, other=second, contradict=rules.contradict(kept, second))


@blueprint.post("/people/<person>/undo-join")
@allow(EVERYONE)
def undo(person: str) -> str:
    pair = undo_merge.undo(store, staff().name, person, request.form.get("merge", ""))
    return page("people/parted", pair=list(map(visible, pair)))


def _panel(person: Values) -> str:
    found = undo_merge.last(store, person["id"])
    return page("people/joined_panel", person=person, join=found) if found else ""


PANELS: Panels = {"person_later": _panel}
