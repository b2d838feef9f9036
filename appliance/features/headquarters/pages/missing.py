"""People who are being looked for, and who on the roster they may be."""

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from appliance.domain.fields import Values
from appliance.domain.problems import N_, Problem
from appliance.domain.roles import EVERYONE
from appliance.features.headquarters.formats.pfif.reading import read_pfif
from appliance.features.headquarters.rules.missing import ALIVE, DEAD, MISSING
from appliance.features.headquarters.store import missing
from appliance.formats.roster.values import Context, read_value
from appliance.formats.text import read_text
from appliance.store.box import audit
from appliance.web import labels
from appliance.web.access import allow, staff
from appliance.web.forms import Choice, Form, Text
from appliance.web.site import site, the_store
from appliance.web.staff.layout import MAIN, PEOPLE, Item, Panels, done, page
from appliance.web.staff.paging import page_number

blueprint = Blueprint("missing", __name__)

MENU = [
    Item(N_("Missing people"), "missing.listing", MAIN, 50, "hq"),
    Item(N_("Missing people"), "missing.listing", PEOPLE, 15, "refuge"),
]

_STATUSES = {MISSING: N_("Being looked for"), ALIVE: N_("Reported alive"), DEAD: N_("Reported dead")}


class SoughtForm(Form):
    name = Text(N_("Who are they looking for?"), lambda text: read_text(text, 200), required=True)
    reading = Text(labels.COLUMNS["reading"], lambda text: read_text(text, 200))
    age = Text(
        labels.COLUMNS["age"],
        lambda text: read_value("age", text, Context()),
        attributes={"inputmode": "numeric", "class": "short"},
    )
    sex = Choice(labels.COLUMNS["sex"], options=labels.VALUES["sex"])
    description = Text(N_("Where last seen, and what they look like"), attributes={"rows": 3})
    author = Text(N_("Who is asking, and how to reach them"), required=True)


@blueprint.get("/missing")
@allow(EVERYONE)
def listing() -> str:
    text, number = request.args.get("q", "")[:100], page_number()
    cases, has_more = missing.listed(the_store(), text, number)
    site.views.note(staff().name, audit.LISTED)
    return page(
        "headquarters/missing", cases=cases, has_more=has_more, text=text, number=number, statuses=_STATUSES
    )


@blueprint.route("/missing/new", methods=["GET", "POST"])
@allow(EVERYONE)
def add() -> ResponseReturnValue:
    form = SoughtForm.shown()
    if form.accepted():
        told = form.values()
        names, age = [each for each in (told.pop("name"), told.pop("reading")) if each], told.pop("age")
        missing.add(the_store(), names=names, age="" if age in (None, "") else str(age), **told)
        return done(".listing")
    return page("headquarters/sought", form=form)


@blueprint.route("/missing/import", methods=["GET", "POST"])
@allow(EVERYONE, uploads=True)
def upload() -> str:
    form = Form.shown()
    if form.accepted():
        with form.catching():
            if not (file := request.files.get("file")):
                raise Problem("Choose a file first.")
            registry = read_pfif(file.read())
            outcome = missing.take(the_store(), staff().name, registry)
            return page("headquarters/upload_pfif", outcome=outcome, flaws=registry.flaws)
    return page("headquarters/upload_pfif", form=form)


@blueprint.post("/missing/close")
@allow(EVERYONE)
def close() -> ResponseReturnValue:
    missing.close(the_store(), read_text(request.form.get("record", "")))
    return done(".listing")


def _panel(person: Values) -> str:
    cases = missing.looking_for(the_store(), person)
    return page("headquarters/sought_panel", cases=cases) if cases else ""


PANELS: Panels = {"person": _panel}
