"""Signing in and out, by password or by a manager's invitation."""

import re
import secrets

from flask import Response, g, make_response, redirect, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Problem
from appliance.domain.roles import ANY_ACCOUNT
from appliance.store.box import accounts
from appliance.store.box.accounts import Staff
from appliance.web import access, language
from appliance.web.access import allow, public
from appliance.web.forms import Form, Secret, Text
from appliance.web.site import AlwaysReal, guessing, store
from appliance.web.staff.layout import page

blueprint = AlwaysReal("signin", __name__)

_YEAR = 365 * 86400
_DEVICE = "refuge_device"


class SignInForm(Form):
    name = Text(
        N_("Your name"), required=True, attributes={"autocomplete": "username", "autocapitalize": "none"}
    )
    password = Secret(N_("Password"), str, required=True, attributes={"autocomplete": "current-password"})


@blueprint.route("/sign-in", methods=["GET", "POST"])
@public
def sign_in() -> ResponseReturnValue:
    if not accounts.has_manager(store):
        return redirect(url_for("setup.first_run"), 303)
    form = SignInForm.shown()
    if form.accepted():
        kept = request.cookies.get(_DEVICE, "")
        device = kept if accounts.is_device_pass(store, form.name.value, kept) else ""
        with form.catching(), guessing("password", accounts.key_of(form.name.value), device):
            who = accounts.with_password(store, form.name.value, form.password.value)
            if who is None:
                raise Problem("The name or the password is wrong.")
            return signed_in(who)
    return page("box/sign_in", form=form)


@blueprint.route("/join/<secret>", methods=["GET", "POST"])
@public
def join(secret: str) -> ResponseReturnValue:
    """Only the button uses the invitation up, because camera apps fetch a link to preview it."""
    with guessing("invitation"):
        who = accounts.holder(store, accounts.INVITATION, secret)
        if who is None or (request.method == "POST" and not accounts.revoke(store, secret)):
            raise Problem("This QR code has been used or is too old. Ask the manager for a new one.")
    return signed_in(who) if request.method == "POST" else page("box/join", who=who)


@blueprint.post("/sign-out")
@allow(ANY_ACCOUNT)
def sign_out() -> Response:
    accounts.sign_out(store, request.cookies[access.COOKIE])
    onward = url_for("start.first", shared=1) if request.form.get("tablet") else url_for("overview.overview")
    response = make_response(redirect(onward, 303))
    response.delete_cookie(access.COOKIE)
    return response


@blueprint.after_app_request
def remember_language(response: Response) -> Response:
    if request.path.startswith("/staff/") and request.args.get("lang") in language.FOR_STAFF:
        response.set_cookie(language.COOKIE, request.args["lang"], _YEAR, samesite="Lax")
    return response


def signed_in(who: Staff) -> Response:
    onward = request.args.get("next", "")
    is_ours = re.fullmatch(r"/staff/[\w/?=&%.+@-]*", onward, re.ASCII)
    response = make_response(redirect(onward if is_ours else url_for("overview.overview"), 303))
    login = accounts.issue(store, accounts.LOGIN, who)
    response.set_cookie(access.COOKIE, login, _YEAR, httponly=True, samesite="Lax", secure=request.is_secure)
    device = accounts.device_pass(store, who.name, secrets.token_hex(8))
    response.set_cookie(
        _DEVICE, device, _YEAR, path="/staff/sign-in", httponly=True, samesite="Lax", secure=request.is_secure
    )
    g.staff = who
    return response
