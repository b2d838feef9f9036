"""The people whom warnings are sent to."""

import re
import unicodedata
from functools import partial

from flask import Blueprint, abort, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Problem, excerpt
from appliance.domain.roles import SUPERVISORS
from appliance.features.warnings.settings import email
from appliance.features.warnings.store import recipients
from appliance.features.warnings.store.recipients import R, Recipient
from appliance.formats.text import read_text
from appliance.store.box import audit
from appliance.store.sync import texting
from appliance.web import language
from appliance.web.access import allow, staff
from appliance.web.forms import Choice, Form, Text
from appliance.web.site import site, the_store
from appliance.web.staff.layout import WARNINGS, Item, done, page

blueprint = Blueprint("recipients", __name__)

MENU = [Item(N_("Who gets warnings"), "recipients.listed", WARNINGS, 40)]


def _groups(typed: str) -> set[str]:
    if not (
        names := {" ".join(each.split()) for each in re.split("[,;、，\n]", read_text(typed, 200))} - {""}
    ):
        raise Problem("This is needed.")
    return names


def _phone(typed: str) -> str:
    return texting.gateway().read_number(the_store(), typed) if typed.strip() else ""


def _dialled(typed: str) -> str:
    text = unicodedata.normalize("NFKC", typed).strip()
    if re.fullmatch(r"\+?[0-9][0-9 ()-]{1,24}", text):
        return re.sub("[ ()-]", "", text)
    if text and not re.fullmatch(r"sip:[A-Za-z0-9._+-]{1,64}@[A-Za-z0-9.-]{1,100}(:[0-9]{1,5})?", text):
        raise Problem("“%(value)s” is neither a number nor like sip:name@10.0.0.7.", value=excerpt(text))
    return text


class RecipientForm(Form):
    name = Text(N_("Name"), partial(read_text, most=80), required=True)
    groups = Text(
        N_("Groups"),
        _groups,
        required=True,
        hint=N_("Separate them with commas, like: Fire brigade, Wardens"),
    )
    language = Choice(N_("Language"), required=True, options=language.NAMES)
    phone = Text(N_("Number for text messages"), _phone, attributes={"inputmode": "tel"})
    email = Text(N_("E-mail"), email, attributes={"inputmode": "email"})
    sip = Text(N_("Number or SIP address for phone calls"), _dialled)


@blueprint.get("/recipients")
@allow(SUPERVISORS)
def listed() -> str:
    site.views.note(staff().name, audit.LISTED, "recipients")
    return page("warnings/recipients", people=recipients.listed(the_store()))


@blueprint.route("/recipients/new", methods=["GET", "POST"])
@allow(SUPERVISORS)
def add() -> ResponseReturnValue:
    return _edit(None, RecipientForm.shown())


@blueprint.route("/recipients/<known>", methods=["GET", "POST"])
@allow(SUPERVISORS)
def change(known: str) -> ResponseReturnValue:
    person = recipients.find(the_store(), R.id == known) or abort(404)
    if "remove" in request.form:
        recipients.remove(the_store(), known)
        return done(".listed")
    site.views.note(staff().name, audit.GAVE_CODE, known)
    return _edit(person, RecipientForm.shown(person._asdict() | {"groups": ", ".join(person.groups)}))


def _edit(person: Recipient | None, form: RecipientForm) -> ResponseReturnValue:
    if form.accepted():
        with form.catching():
            if not (form.phone.value or form.email.value or form.sip.value):
                raise Problem("Give at least one way to reach them.")
            return done(
                ".change", known=recipients.save(the_store(), person.id if person else None, **form.values())
            )
    return page("warnings/recipient", form=form, person=person)
