"""The essentials: who each member is, their health, where the household sleeps, and a last check."""

import re
import secrets
import zlib

from flask import abort, g, request
from flask.typing import ResponseReturnValue

from appliance.domain import fields, names, people, triage
from appliance.domain.fields import Values
from appliance.domain.problems import N_
from appliance.store.people import claims, floods, households, visits
from appliance.store.people.visits import Visit
from appliance.web import language, senders
from appliance.web.access import public
from appliance.web.forms import Form, Text
from appliance.web.forms.roster import Health, ask, editable
from appliance.web.language import _
from appliance.web.public import watching
from appliance.web.public.journey import go, in_visit, is_shared, member_or_home, next_step, page, pages
from appliance.web.site import guessing, the_store

blueprint = pages("register")

_FIRST = "m00000000"


class PersonForm(Form):
    name = ask("name", required=True)
    reading = ask("reading")
    age = ask("age", marked=False)
    birth_date = ask("birth_date", marked=False)
    sex = ask("sex")
    band = ask("band", marked=False)
    claim = Text(
        N_("Claim code"),
        hint=N_("On the inner side of the band, or on a slip from staff."),
        marked=False,
        attributes={"autocapitalize": "characters", "autocomplete": "off", "class": "medium"},
    )

    def member(self) -> Values | None:
        """The checked values, or None if the form is to be shown."""
        if not self.accepted():
            return None
        values = editable(self.values())
        # A band number alone must never reach a record.
        band, claim = values.pop("band"), values.pop("claim")
        if values["age"] is None and not values["birth_date"]:
            self.refuse("age", _("Give an age or a date of birth."))
        if band or claim:
            with self.catching("claim"), guessing("claim code"):
                claims.check(the_store(), band, claim)
                values["claim"] = [band, claim]
        if values["birth_date"]:
            del values["age"]
        return None if self.errors else values


class StayForm(Form):
    stay = ask("stay", required=True)
    disclosure = ask("disclosure", required=True)
    address = ask("address")


def new_key() -> str:
    return f"m{secrets.token_hex(4)}"


def _key_for(visit: Visit, key: str, typed: Values) -> str:
    """People press Back to a form and type the next relative into it. That must not replace the last."""
    known = households.member(the_store(), visit, key)
    if not known or key == known.get("id") or names.same(known.get("name", ""), typed["name"]):
        return key
    if all(
        known.get(each) == typed[each]
        for each in ("age", "birth_date")
        if not fields.is_blank(typed.get(each))
    ):
        return key
    return f"m{zlib.crc32(typed['name'].encode()):08x}"


def _register(visit: Visit) -> None:
    store, drafts = the_store(), dict(visit.pending)
    households.register(store, visit, language.current())
    colours = {_colour(member) for member in drafts.values()}
    alarming = not colours.isdisjoint({triage.Colour.ORANGE, triage.Colour.PINK})
    watching.note(floods.PEOPLE, [visit.saved[key] for key in drafts], alarming)


def _colour(member: Values) -> triage.Colour | None:
    today = the_store().today()
    age = people.age_on(today, member.get("birth_date"), member.get("age"), None)
    return triage.assess(member, age, today).colour


@blueprint.route("/register", methods=["GET", "POST"])
@public
def begin() -> ResponseReturnValue:
    """The token comes with the blank form, so that sending it twice begins one visit."""
    store, form = the_store(), PersonForm.shown()
    senders.introduce()
    token = request.form.get("token") or visits.new_token()
    if member := form.member():
        with form.catching(), store.transaction():
            if (visit := visits.begin(store, token, is_shared())) is None:
                return page("ended"), 410
            key = _key_for(visit, _FIRST, member)
            households.set_member(store, visit, key, member)
            g.visit = visit
            return go("register.health", key=key)
        g.pop("visit", None)
    return page("person", form=form, token=token, first=True)


@blueprint.route("/v/<token>/person/<key>", methods=["GET", "POST"])
@in_visit
def person(visit: Visit, key: str) -> ResponseReturnValue:
    known = households.member(the_store(), visit, key)
    if known is None and (key in visit.saved or not re.fullmatch("m[0-9a-f]{8}", key)):
        abort(404)
    form = PersonForm.shown(editable(known or {}) | {"band": "", "claim": ""})
    if member := form.member():
        households.set_member(the_store(), visit, _key_for(visit, key, member), member)
        return next_step(visit)
    return page("person", form=form, known=known)


@blueprint.route("/v/<token>/health/<key>", methods=["GET", "POST"])
@in_visit
def health(visit: Visit, key: str) -> ResponseReturnValue:
    store, member = the_store(), member_or_home(visit, key)
    if request.form.get("healthy"):
        households.set_member(store, visit, key, {**fields.HEALTHY, "treatment_due": ""})
        return next_step(visit)
    form = Health.shown(member)
    if form.accepted() and any(form.values().values()):
        answers = form.values()
        households.set_member(store, visit, key, answers)
        age = people.age_on(store.today(), member.get("birth_date"), member.get("age"), None)
        if triage.assess(answers, age, store.today()).colour is not triage.Colour.ORANGE:
            return next_step(visit)
        # They are told to go to staff now, so the medic must see them even if the form goes no further.
        _register(visit)
        saved = member_or_home(visit, key)
        if "id" in member and any(person == saved["id"] != name for name, person in visit.saved.items()):
            # They registered themselves earlier, and now raise an alarm.
            watching.note(floods.PEOPLE, [saved["id"]], alarming=True)
        if saved.get("colour") != "orange":
            households.report_again(store, saved)
        return go("register.urgent", key=key)
    if request.method == "POST" and not form.errors:
        form.refuse("emergency", _("Answer the questions, or choose “None of these”."))
    unwell = any(member.get(name) not in (None, "", fields.HEALTHY.get(name)) for name in fields.ANSWERS)
    return page("health", form=form, member=member, key=key, unwell=unwell)


@blueprint.get("/v/<token>/urgent/<key>")
@in_visit
def urgent(visit: Visit, key: str) -> ResponseReturnValue:
    return page("urgent", member=member_or_home(visit, key))


@blueprint.get("/v/<token>/next")
@in_visit
def onward(visit: Visit) -> ResponseReturnValue:
    return next_step(visit)


@blueprint.route("/v/<token>/stay", methods=["GET", "POST"])
@in_visit
def stay(visit: Visit) -> ResponseReturnValue:
    common = households.common(the_store(), visit)
    # Until they have answered, consent is only the default, and nothing is preselected.
    form = StayForm.shown(common if "stay" in common else {"address": common.get("address")})
    if form.accepted():
        if households.set_common(the_store(), visit, form.values()):
            return go("household.home", renewed=1)
        return next_step(visit)
    return page("stay", form=form)


@blueprint.route("/v/<token>/check", methods=["GET", "POST"])
@in_visit
def check(visit: Visit) -> ResponseReturnValue:
    if request.method == "POST" and visit.pending:
        _register(visit)
    if not visit.pending:
        return go("household.home")
    return page(
        "check", common=households.common(the_store(), visit), new_key=new_key(), healthy=fields.HEALTHY
    )


@blueprint.post("/v/<token>/remove/<key>")
@in_visit
def remove(visit: Visit, key: str) -> ResponseReturnValue:
    households.drop(the_store(), visit, key)
    return next_step(visit)
