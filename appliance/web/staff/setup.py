"""The first run, and regaining a lost password. Both need the code that only the box's holder can read."""

from functools import cache
from typing import Any
from zoneinfo import available_timezones

from flask import Blueprint, redirect, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Conflict, Problem
from appliance.domain.roles import Role
from appliance.runtime.settings import box, site
from appliance.store import accounts, setup
from appliance.web import language
from appliance.web.access import public
from appliance.web.forms import Choice, Form, Text
from appliance.web.site import guessing, store
from appliance.web.staff.accounts import new_password
from appliance.web.staff.layout import page
from appliance.web.staff.signin import signed_in

blueprint = Blueprint("setup", __name__)

_REGIONS = (
    "Africa/",
    "America/",
    "Asia/",
    "Atlantic/",
    "Australia/",
    "Europe/",
    "Indian/",
    "Pacific/",
    "UTC",
)


@cache
def zones() -> dict[str, str]:
    return {zone: zone for zone in sorted(available_timezones()) if zone.startswith(_REGIONS)}


def _checked_code(typed: str) -> str:
    with guessing("set-up code"):
        if not setup.is_code(store, typed):
            raise Problem("This is not the set-up code.")
    return typed


def _code_field() -> Any:
    hint = N_(
        "It is in the file setup-code.txt in the box's data folder, and on its console at the first start."
    )
    attributes = {"autocomplete": "off", "autocapitalize": "characters"}
    return Text(N_("Set-up code"), _checked_code, required=True, hint=hint, attributes=attributes)


class ManagerForm(Form):
    setup_code = _code_field()
    name = Text(N_("Your name"), required=True, attributes={"autocomplete": "username"})
    password = new_password()


class FirstRunForm(ManagerForm):
    refuge_name = Text(N_("Name of the refuge"), required=True)
    refuge_code = Text(
        N_("Refuge code"),
        box.CODE.read,
        required=True,
        hint=N_("The code by which headquarters knows this refuge, like SKH01."),
        attributes={"class": "medium"},
    )
    timezone = Choice(N_("Time zone"), required=True, attributes={"data-own-zone": ""})


@blueprint.route("/setup", methods=["GET", "POST"])
@public
def first_run() -> ResponseReturnValue:
    if accounts.has_manager(store):
        return redirect(url_for("overview.overview"), 303)
    form = ManagerForm.shown() if store.refuge else FirstRunForm.shown()
    if isinstance(form, FirstRunForm):
        form.timezone.options = zones()
    if form.accepted():
        with form.catching():
            return signed_in(_set_up(form.values()))
    return page("setup", form=form)


@blueprint.route("/recover", methods=["GET", "POST"])
@public
def recover() -> ResponseReturnValue:
    form = ManagerForm.shown()
    if form.accepted():
        with form.catching("name"):
            who = accounts.set_password(store, form.name.value, form.password.value)
            setup.renew(store)
            return signed_in(who)
    return page("recover", form=form)


def _set_up(given: dict[str, str]) -> accounts.Staff:
    with store.transaction():
        if accounts.has_manager(store):
            raise Conflict("The box has been set up already. Sign in.")
        if "refuge_code" in given:
            named = {box.NAME.key: given["refuge_name"], box.CODE.key: given["refuge_code"]}
            store.settings.update(
                named | {box.ZONE.key: given["timezone"], site.LANGUAGE.key: language.current()}
            )
        who = accounts.create(store, given["name"], Role.MANAGER, given["password"])
    setup.renew(store)
    return who
