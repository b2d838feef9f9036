"""The medic's queue, and the colours that staff give."""

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE, MEDICS
from appliance.domain.triage import assess
from appliance.store.box import audit
from appliance.store.people import intake, search, triage
from appliance.web.access import allow, staff
from appliance.web.forms import Form
from appliance.web.forms.roster import ask
from appliance.web.site import site, the_store
from appliance.web.staff import words
from appliance.web.staff.layout import MAIN, Item, done, page
from appliance.web.staff.paging import page_number
from appliance.web.staff.people import floods
from appliance.web.staff.people.person_page import visible

blueprint = Blueprint("triage", __name__)

MENU = [Item(N_("Medic"), "triage.queue", MAIN, 50, "refuge")]


class DecisionForm(Form):
    decision = ask("decision", words.COLUMNS["colour"], required=True)
    decision_reason = ask("decision_reason", words.COLUMNS["reason"], required=True)


class LookForm(Form):
    first_look = ask("first_look", words.COLUMNS["first_look"], required=True)


@blueprint.get("/queue")
@allow(MEDICS)
def queue() -> str:
    store, number = the_store(), page_number()
    cases, today = [case for case in triage.queue(store) if not case.flooded], store.today()
    shown = cases[(number - 1) * search.PAGE : number * search.PAGE]
    site.views.note(staff().name, audit.LISTED)
    return page(
        "people/queue",
        cases=[(case, assess(case.person, case.person.get("age"), today).rules) for case in shown],
        total=len(cases),
        floods=floods.cards(floods.PEOPLE),
        number=number,
        has_more=len(cases) > number * search.PAGE,
        today=today.isoformat(),
    )


@blueprint.route("/people/<person>/decision", methods=["GET", "POST"])
@allow(MEDICS)
def decide(person: str) -> ResponseReturnValue:
    store, values, form = the_store(), visible(person), DecisionForm.shown()
    if form.accepted():
        with form.catching():
            intake.judge(store, staff().name, person, form.decision.value, form.decision_reason.value)
            return (
                done(".queue")
                if request.args.get("from") == "queue"
                else done("people.person", person=person)
            )
    rules = assess(values, values.get("age"), store.today()).rules
    return page(
        "people/decision",
        form=form,
        person=values,
        rules=rules,
        reviews=triage.reviews_of(store, values["id"]),
    )


@blueprint.route("/people/<person>/first-look", methods=["GET", "POST"])
@allow(EVERYONE)
def look(person: str) -> ResponseReturnValue:
    values, form = visible(person), LookForm.shown()
    if form.accepted():
        intake.judge(the_store(), staff().name, person, form.first_look.value)
        return done("people.person", person=person)
    return page("people/first_look", form=form, person=values)
