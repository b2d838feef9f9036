"""Accounts and roles, and signing a volunteer in with a QR code."""

from typing import Any

from flask import abort, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import AT_A_REFUGE, MANAGERS, Role
from appliance.store.box import accounts
from appliance.web.access import allow
from appliance.web.forms import Choice, Form, Secret, Text
from appliance.web.site import AlwaysReal, address, store
from appliance.web.staff import words
from appliance.web.staff.layout import BOX, Item, done, page

blueprint = AlwaysReal("accounts", __name__)

MENU = [Item(N_("Staff and volunteers"), "accounts.listing", BOX, 10)]


def new_password(required: bool = True) -> Any:
    def read(typed: str) -> str | None:
        if typed:
            accounts.check_password(typed)
        return typed or None

    hint = N_("At least 8 characters.") if required else N_("With none, they sign in with a QR code.")
    return Secret(
        N_("New password"), read, required=required, hint=hint, attributes={"autocomplete": "new-password"}
    )


def _role() -> Any:
    hint = N_("Desk staff do not see health answers. Only managers see this page.")
    return Choice(N_("Role"), Role, required=True, options=words.VALUES["role"], hint=hint)


class NewForm(Form):
    name = Text(N_("Name"), required=True, attributes={"autocomplete": "off"})
    role = _role()
    password = new_password(required=False)


class ChangeForm(Form):
    role = _role()
    password = new_password(required=False)


@blueprint.route("/accounts", methods=["GET", "POST"])
@allow(MANAGERS)
def listing() -> ResponseReturnValue:
    form = _with_our_roles(NewForm.shown())
    if form.accepted():
        with form.catching("name"):
            who = accounts.create(store, **form.values())
            return done(".listing") if form.password.value else _invitation(who)
    return page("box/accounts", form=form, accounts=accounts.listed(store))


@blueprint.route("/account", methods=["GET", "POST"])
@allow(MANAGERS)
def account() -> ResponseReturnValue:
    who = accounts.find(store, request.args.get("name", "")) or abort(404)
    action, form = request.form.get("action"), _with_our_roles(ChangeForm.shown({"role": who.role}))
    if action == "invite":
        return _invitation(who)
    if action == "remove":
        accounts.set_role(store, who.name, None)
        return done(".listing")
    if form.accepted():
        with form.catching("role"):
            accounts.set_role(store, who.name, form.role.value)
            if form.password.value:
                accounts.set_password(store, who.name, form.password.value)
            return done(".listing")
    return page("box/account", form=form, who=who)


def _with_our_roles(form: Any) -> Any:
    if not store.is_hq:
        form.role.options = {role: words.VALUES["role"][role] for role in AT_A_REFUGE}
    return form


def _invitation(who: accounts.Staff) -> str:
    secret = accounts.issue(store, accounts.INVITATION, who)
    return page("box/invitation", who=who, link=address() + url_for("signin.join", secret=secret))
