"""The phones that may report by text, and other spellings of shelters' codes."""

from functools import partial

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import SUPERVISORS
from appliance.features.sms.store import senders, sms_queue
from appliance.features.sms.store.senders import Sender
from appliance.formats import lists
from appliance.formats.headcounts import code_in
from appliance.formats.text import read_text
from appliance.store.box import audit
from appliance.store.sync import refuge_codes
from appliance.web import demands
from appliance.web.access import allow, staff
from appliance.web.forms import Form, Text
from appliance.web.forms.sent import uploaded
from appliance.web.language import _
from appliance.web.site import site, the_store
from appliance.web.staff.layout import done, page
from appliance.web.staff.paging import one_page

blueprint = Blueprint("senders", __name__)

_short = partial(read_text, most=60)


def _code(typed: str) -> str:
    return _short(typed) and refuge_codes.Codes(the_store()).require(_short(typed))


class PhoneForm(Form):
    number = Text(
        N_("Phone number"),
        lambda typed: sms_queue.read_number(the_store(), typed),
        required=True,
        attributes={"inputmode": "tel"},
    )
    name = Text(N_("Whose it is"), _short, required=True)
    refuge = Text(N_("Shelter's code"), _code, hint=N_("With none, it may report for any shelter."))
    team = Text(N_("Group"), _short, hint=N_("Staff can text a whole group at once."))


class AliasForm(Form):
    typed = Text(N_("What people type"), lambda typed: code_in(_short(typed)), required=True)
    refuge = Text(N_("Shelter's code"), _code, required=True)


@blueprint.route("/phones", methods=["GET", "POST"])
@allow(SUPERVISORS)
def phones() -> ResponseReturnValue:
    store, number = the_store(), request.args.get("number", "")
    if "remove" in request.form:
        senders.remove(store, request.form["remove"])
        return done(".phones")
    form = PhoneForm.shown((senders.find(store, number) or Sender(number, ""))._asdict())
    if form.accepted():
        senders.register(store, Sender(**form.values()))
        return done(".phones")
    site.views.note(staff().name, audit.LISTED)
    wanted = request.args.get("q", "").strip().casefold()
    found = [each for each in senders.listed(store) if wanted.lstrip("0") in " ".join(each).casefold()]
    return page("sms/phones", form=form, wanted=wanted, **one_page(found))


@blueprint.route("/phones/import", methods=["GET", "POST"])
@allow(SUPERVISORS)
@demands.upload(lists.MAX_BYTES)
def import_phones() -> ResponseReturnValue:
    form = Form.shown()
    if form.accepted():
        with form.catching():
            count = senders.take_list(the_store(), uploaded())
            return done(".phones", _("Phones registered: %(count)s.", count=count))
    advice = _("Columns: phone, and if you have them name, code and group.")
    return page("upload", form=form, title=_("Import a list of phones"), advice=advice)


@blueprint.route("/phones/aliases", methods=["GET", "POST"])
@allow(SUPERVISORS)
def aliases() -> ResponseReturnValue:
    store, form = the_store(), AliasForm.shown({"typed": request.args.get("typed")})
    if "remove" in request.form:
        senders.remove_alias(store, request.form["remove"])
        return done(".aliases")
    if form.accepted():
        with form.catching("typed"):
            senders.add_alias(store, **form.values())
            return done(".aliases")
    return page("sms/aliases", form=form, aliases=senders.aliases(store))
