"""The first run, and regaining a lost password. Both need the code that only the box's holder can read."""

import hashlib
from functools import partial
from typing import IO, Any

from flask import redirect, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Conflict, Problem, Unavailable
from appliance.domain.roles import Role
from appliance.runtime import logs
from appliance.runtime.image.places import Places
from appliance.runtime.settings import box, site
from appliance.store import Store
from appliance.store.backups import contents, damage, damage_notice, finding, restoring, writing
from appliance.store.backups.readings import Backup
from appliance.store.backups.unpacking import PartlyWhole
from appliance.store.box import accounts, setup
from appliance.web import demands, language
from appliance.web.access import public
from appliance.web.forms import Choice, Form, Text, Tick
from appliance.web.language import _
from appliance.web.site import AlwaysReal, guessing, store, the_store
from appliance.web.staff.backups import KEY_DUE
from appliance.web.staff.box.accounts import new_password
from appliance.web.staff.box.settings import zones
from appliance.web.staff.box.signin import SignInForm, signed_in
from appliance.web.staff.layout import done, page

blueprint = AlwaysReal("setup", __name__)


def _checked_code(typed: str) -> str:
    with guessing("set-up code"):
        if not setup.is_code(store, typed):
            raise Problem("This is not the set-up code.")
    return typed


def _code_field() -> Any:
    hint = N_(
        "It is in the file setup-code.txt in the box's data folder, and on its console at the first start."
    )
    if Places.here():
        hint = N_("You wrote it in refuge.txt on the box's card. If not, it is in setup-sheet.txt there.")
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
    headquarters = Tick(N_("This box is headquarters, not a refuge"))


class CodeForm(Form):
    setup_code = _code_field()


class SpareForm(CodeForm):
    recovery_key = Text(
        N_("Recovery key"),
        hint=N_("From the sheet that was printed when the old box was set up."),
        marked=False,
        attributes={"autocomplete": "off", "autocapitalize": "characters"},
    )
    partly = Tick(N_("Restore the part that is whole"))


@blueprint.route("/setup", methods=["GET", "POST"])
@public
def first_run() -> ResponseReturnValue:
    if accounts.has_manager(store):
        return redirect(url_for("overview.overview"), 303)
    if damage_notice.is_pending(store) and "afresh" not in request.args:
        return redirect(url_for(".damaged"), 303)
    given = store.settings.given()
    known = {"refuge_name": given.get(box.NAME.key), "timezone": given.get(box.ZONE.key)}
    form = ManagerForm.shown() if store.refuge else FirstRunForm.shown(known)
    if isinstance(form, FirstRunForm):
        form.timezone.options = zones()
    if form.accepted():
        with form.catching():
            return signed_in(_set_up(form.values()))
    return page(
        "setup/first_run",
        form=form,
        on_sticks=sorted({refuge for _folder, refuge in finding.on_sticks(store)}),
        is_unfinished=contents.is_half_restored(store),
    )


@blueprint.route("/damaged", methods=["GET", "POST"])
@public
def damaged() -> ResponseReturnValue:
    """The accounts went with the store, so staff are known by those in the backup, or by the set-up code."""
    if accounts.has_manager(store) or not damage_notice.is_pending(store):
        return redirect(url_for("overview.overview"), 303)
    form = CodeForm.shown() if "code" in request.args else SignInForm.shown()
    if form.accepted():
        with form.catching():
            return _restore_last(form)
    return page("setup/damaged", form=form, notice=damage_notice.notice(store), backup=damage.on_offer(store))


@blueprint.route("/take-over", methods=["GET", "POST"])
@public
@demands.upload(demands.ANY_SIZE, when=lambda store: not accounts.has_manager(store))
def take_over() -> ResponseReturnValue:
    if accounts.has_manager(store):
        return redirect(url_for("overview.overview"), 303)
    form, offers = SpareForm.shown(), {_name(each): each for each in finding.offers(store)}
    is_damaged = bool(form.partly.data)
    if form.accepted():
        with form.catching():
            try:
                _take_over(form, offers)
            except PartlyWhole:
                is_damaged = True
                raise
            return _restored()
    return page(
        "setup/take_over",
        form=form,
        offers=offers,
        has_only_damaged=not offers and bool(finding.on_sticks(store)),
        is_damaged=is_damaged,
        is_unfinished=contents.is_half_restored(store),
    )


@blueprint.route("/recover", methods=["GET", "POST"])
@public
def recover() -> ResponseReturnValue:
    form = ManagerForm.shown()
    if form.accepted():
        with form.catching("name"):
            who = accounts.set_password(store, form.name.value, form.password.value)
            setup.renew(store)
            return signed_in(who)
    return page("setup/recover", form=form)


def _set_up(given: dict[str, str]) -> accounts.Staff:
    with store.transaction():
        if accounts.has_manager(store):
            raise Conflict("The box has been set up already. Sign in.")
        if "refuge_code" in given:
            named = {box.NAME.key: given["refuge_name"], box.CODE.key: given["refuge_code"]}
            named |= {box.ROLE.key: "hq"} if given["headquarters"] else {}
            store.settings.update(
                named | {box.ZONE.key: given["timezone"], site.LANGUAGE.key: language.current()}
            )
        who = accounts.create(store, given["name"], Role.MANAGER, given["password"])
        store.set_fact(contents.RESTORING, None)
        store.set_fact(KEY_DUE, not writing.key_label(store))
    if damage_notice.is_pending(store):
        damage.settle(the_store(), None)
    setup.renew(store)
    return who


def _restore_last(form: Form) -> ResponseReturnValue:
    if not isinstance(form, SignInForm):
        damage.restore_last(the_store())
        return _restored()
    with guessing("password", accounts.key_of(form.name.value)):
        damage.restore_last(the_store(), partial(_admit, form.name.value, form.password.value))
    who = accounts.find(store, form.name.value)
    return signed_in(who) if who else _restored()


def _admit(name: str, password: str, backup: Store) -> None:
    if accounts.with_password(backup, name, password) is None:
        raise Problem("The name or the password is wrong.")


def _name(offer: Backup) -> str:
    """It changes with what is on offer, so that a page left open cannot accept something else."""
    return hashlib.sha256(repr(offer).encode()).hexdigest()[:16]


def _take_over(form: SpareForm, offers: dict[str, Backup]) -> None:
    sent, chosen = request.files.get("file"), request.form.get("stick")
    if sent and chosen:
        raise Problem("Choose a backup on the stick or a file, but not both.")
    if sent:
        _restore(sent.stream, form.recovery_key.value, form.partly.value)
    elif chosen in offers:
        backup = offers[chosen]
        try:
            with backup.path.open("rb") as file:
                _restore(file, form.recovery_key.value, backup.is_partial or form.partly.value)
        except OSError as error:
            raise Unavailable("The stick could not be read: %(cause)s.", cause=logs.cause(error)) from None
    elif chosen:
        raise Problem("That backup is no longer on the stick. Choose again.")
    else:
        raise Problem("Choose a backup first.") if offers else Problem("Choose a file first.")


def _restore(file: IO[bytes], key: str | None, partly: bool) -> None:
    with restoring.unpacked(file, key or "", store.folder, partly) as backup:
        restoring.take_in(the_store(), backup)
    damage.settle(the_store(), backup.label)


def _restored() -> ResponseReturnValue:
    if not accounts.has_manager(store):
        return done(".first_run", _("The backup has been restored."))
    setup.renew(store)
    return done("signin.sign_in", _("The backup has been restored. Sign in as before."))
