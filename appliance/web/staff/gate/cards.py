"""Linking a card by tapping it, asking whose a card is, and printed passes."""

from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.cards import is_pass
from appliance.domain.fields import Values
from appliance.domain.gate import Mode
from appliance.domain.presence import PRESENT
from appliance.domain.roles import EVERYONE
from appliance.formats.roster.values import read_card
from appliance.formats.text import read_text
from appliance.runtime.supervisor import OK
from appliance.store.box import audit
from appliance.store.gate import cards, readers, verdicts
from appliance.store.people import intake, presence, roster
from appliance.web.access import allow, staff
from appliance.web.language import _
from appliance.web.site import site, the_store
from appliance.web.staff.gate.gate_desk import VERDICTS
from appliance.web.staff.layout import Panels, done, page
from appliance.web.staff.people.person_page import visible

blueprint = Blueprint("cards", __name__)


@blueprint.post("/cards/read")
@allow(EVERYONE)
def borrow() -> ResponseReturnValue:
    """Borrow a reader for one tap. With no person, the tap only shows whose the card is."""
    store, person = the_store(), visible(request.form["person"]) if request.form.get("person") else None
    working = [each for each in readers.listed(store) if each.state == OK]
    offered = [each for each in working if each.mode is Mode.DESK] or working
    asked = [each for each in working if each.name == request.form.get("reader")] or offered
    if len(asked) != 1:
        return page("gate/choose_reader", readers=asked, person=person)
    cards.borrow(store, staff().name, asked[0].name, person["id"] if person else None)
    return redirect(url_for(".read"), 303)


@blueprint.get("/cards/read")
@allow(EVERYONE)
def read() -> ResponseReturnValue:
    store = the_store()
    if (loan := cards.borrowed(store, staff().name)) is None:
        return redirect(url_for("gate.desk"), 303)
    person = visible(loan.person) if loan.person else None
    if not loan.card:
        return page("gate/tap_card", loan=loan, person=person, state=_state(loan), verdicts=VERDICTS)
    holders = [visible(each["id"]) for each in roster.by(store, "card", loan.card)]
    if person:
        others = [each for each in holders if each["id"] != person["id"]]
        return page("gate/link_card", person=person, card=loan.card, holders=others)
    if holders:
        return redirect(url_for("people.person", person=holders[0]["id"]), 303)
    former = cards.former_holder(store, loan.card)
    return page("gate/whose_card", card=loan.card, former=former and visible(former["id"]))


@blueprint.get("/cards/read/state")
@allow(EVERYONE)
def state() -> Response:
    return Response(_state(cards.borrowed(the_store(), staff().name)), mimetype="text/plain")


@blueprint.post("/cards/cancel")
@allow(EVERYONE)
def cancel() -> ResponseReturnValue:
    loan = cards.borrowed(the_store(), staff().name)
    cards.give_back(the_store(), staff().name)
    return redirect(
        url_for("people.person", person=loan.person) if loan and loan.person else url_for("gate.desk"), 303
    )


@blueprint.post("/people/<person>/card")
@allow(EVERYONE)
def link(person: str) -> ResponseReturnValue:
    store, actor, form = the_store(), staff().name, request.form
    if "remove" in form:
        intake.update(store, actor, person, {"card": ""})
        return done("people.person", _("The card no longer works."), person=person)
    card = read_card(read_text(form.get("card", "")))
    person = cards.link(store, actor, person, card, form.getlist("holder"), same="same" in form)
    return done("people.person", _("The card is linked."), person=person)


@blueprint.route("/people/<person>/pass", methods=["GET", "POST"])
@allow(EVERYONE)
def printed_pass(person: str) -> ResponseReturnValue:
    if request.method == "POST":
        cards.issue_pass(the_store(), staff().name, person)
        return redirect(url_for(".printed_pass", person=person), 303)
    values = visible(person)
    if not is_pass(values.get("card", "")):
        abort(404)
    site.views.note(staff().name, audit.PRINTED, values["id"])
    return page("gate/pass", person=values)


def _state(loan: cards.Borrowed | None) -> str:
    return f"waiting {loan.refusal}".strip() if loan and loan.waiting else "over"


def _panel(person: Values) -> str:
    store = the_store()
    return render_template(
        "staff/gate/person_panel.html",
        person=person,
        is_pass=is_pass(person.get("card", "")),
        awaited=person["presence"] in PRESENT and verdicts.companions(store, person),
        last_move=presence.last_move(store, person["id"]),
    )


PANELS: Panels = {"person_later": _panel}
