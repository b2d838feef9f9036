"""Counting someone in at the door, and registering or correcting someone on their behalf."""

import json
import secrets

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from appliance.domain import fields, presence
from appliance.domain.fields import Values
from appliance.domain.problems import N_, Problem
from appliance.domain.roles import EVERYONE, MEDICS
from appliance.runtime.settings import site as settings
from appliance.store.people import claims, intake, roster
from appliance.store.people.idempotency import once
from appliance.web.access import allow, staff
from appliance.web.forms import Form, Tick
from appliance.web.forms.roster import Health, Home, Needs, ask, editable
from appliance.web.language import _
from appliance.web.site import the_store
from appliance.web.staff import words
from appliance.web.staff.layout import MAIN, Item, done, page
from appliance.web.staff.people.person_page import visible

blueprint = Blueprint("intake", __name__)

MENU = [
    Item(N_("Arrival"), "intake.arrival", MAIN, 20, "refuge"),
    Item(N_("Register"), "intake.add", MAIN, 30, "refuge"),
]


class ArrivalForm(Form):
    band = ask(
        "band", required=True, attributes={"autofocus": "", "autocapitalize": "characters", "class": "medium"}
    )
    first_look = ask("first_look", words.COLUMNS["first_look"], required=True)


class DetailsForm(Health, Home, Needs):
    name = ask("name", marked=False)
    reading = ask("reading", marked=False)
    age = ask("age", marked=False)
    birth_date = ask("birth_date", marked=False)
    sex = ask("sex", marked=False)
    band = ask("band", marked=False)
    card = ask("card", words.COLUMNS["card"], marked=False)
    stay = ask("stay", marked=False)
    disclosure = ask("disclosure", marked=False)
    address = ask("address", marked=False)
    healthy = Tick(N_("None of the health questions applies"))
    expected = Tick(N_("Not here yet: enrol as expected"))

    def given(self) -> Values:
        """The answers as roster values. An answer that was given outranks the tick for none."""
        values = self.values()
        healthy = fields.HEALTHY if values.pop("healthy") else {}
        if values.pop("expected"):
            values["presence"] = presence.EXPECTED
        return editable(values | {name: values[name] or answer for name, answer in healthy.items()})


@blueprint.route("/arrival", methods=["GET", "POST"])
@allow(EVERYONE)
def arrival() -> ResponseReturnValue:
    store, form = the_store(), ArrivalForm.shown()
    if form.accepted():
        with form.catching("band"), store.transaction():
            band, colour = form.band.value, form.first_look.value
            intake.arrive(store, staff().name, band, colour)
            note = _("Band %(band)s is counted in.", band=band)
            place, code = _(words.PLACES[colour]), claims.for_band(store, band)
            return done(".arrival", f"{note} → {place}. {_('Claim code')}: {code}")
    return page("people/arrival", form=form, taken=bool(form.band.value and form.band.errors))


@blueprint.route("/people/new", methods=["GET", "POST"])
@allow(EVERYONE)
def add() -> ResponseReturnValue:
    store, actor = the_store(), staff().name
    relative = roster.get(store, request.args["with"]) if "with" in request.args else None
    shared = (
        {name: relative[name] for name in (*fields.SHARED, "household") if name in relative}
        if relative
        else {}
    )
    if relative and relative["disclosure"] == "protected":
        shared["disclosure"] = "protected"
    form = DetailsForm.shown(shared | {"expected": "" if store.settings[settings.OPEN] else "yes"})
    key = request.form.get("once") or secrets.token_hex(12)
    if form.accepted():
        with form.catching():
            given = {name: value for name, value in form.given().items() if not fields.is_blank(value)}
            _check_named(given)
            given |= {"household": relative.get("household") or relative["id"]} if relative else {}
            return done(
                "people.person", person=once(store, actor, key, lambda: intake.add(store, actor, given))
            )
    return page("people/details", form=form, once=key, relative=relative)


@blueprint.route("/people/<person>/edit", methods=["GET", "POST"])
@allow(EVERYONE)
def edit(person: str) -> ResponseReturnValue:
    """Only what this clerk changed is saved, so a form left open does not undo a family's new answers."""
    known = visible(person)
    form = DetailsForm.shown(editable(known))
    before = request.form.get("before") or json.dumps(editable(known), ensure_ascii=False)
    if form.accepted():
        with form.catching():
            given, shown = form.given(), _parsed(before)
            _check_named(given)
            changed = {
                name: new for name, new in given.items() if _differs(new, shown.get(name, fields.blank(name)))
            }
            if changed.get("notes") and staff().role not in MEDICS:
                # They cannot see what they would be replacing.
                earlier = intake.require(the_store(), person).get("notes", "")
                changed["notes"] = (
                    earlier if changed["notes"] in earlier else f"{earlier}\n{changed['notes']}".strip()
                )
            intake.update(the_store(), staff().name, person, changed)
            return done("people.person", person=person)
    return page("people/details", form=form, person=known, before=before)


def _differs(new: object, old: object) -> bool:
    return (
        sorted(new) != sorted(map(str, old))
        if isinstance(new, list) and isinstance(old, list)
        else new != old
    )


def _check_named(given: Values) -> None:
    if not any(given.get(column) for column in ("name", "band", "card")):
        raise Problem("A name is needed, or else a band or a card.")


def _parsed(before: str) -> Values:
    try:
        return dict(json.loads(before))
    except (ValueError, TypeError, RecursionError):
        raise Problem(
            "This page was out of date, so nothing was saved. Go back, reload it and try again."
        ) from None
