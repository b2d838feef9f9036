"""The first page, and coming back with a return code."""

from flask import g, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Problem
from appliance.runtime.settings import site
from appliance.store.people import visits
from appliance.web import senders
from appliance.web.access import public
from appliance.web.forms import Form, Text
from appliance.web.public.journey import is_shared, next_step, page, pages
from appliance.web.site import guessing, store

blueprint = pages("start")


class CodeForm(Form):
    code = Text(
        N_("Return code"),
        required=True,
        hint=N_("Nine letters and digits. If you have lost it, ask staff."),
        attributes={"autocapitalize": "characters", "spellcheck": "false", "autocomplete": "off"},
    )


@blueprint.get("/")
@public
def first() -> str:
    return page("first", is_open=store.settings[site.OPEN])


@blueprint.route("/code", methods=["GET", "POST"])
@public
def code() -> ResponseReturnValue:
    form = CodeForm.shown({"code": request.args.get("code", "")[:20]})
    senders.introduce()
    if form.accepted():
        with form.catching("code"), guessing("return code"):
            visit = visits.resume(store, form.code.value, is_shared())
            if visit is None:
                raise Problem("This code is not known here. Check it, or ask staff.")
            g.visit = visit
            return next_step(visit)
    return page("code", form=form)
