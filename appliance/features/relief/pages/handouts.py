"""The table at which people collect something, by card, band or name."""

from flask import Blueprint, abort, redirect, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.fields import Values
from appliance.domain.gate import Mode, Verdict
from appliance.domain.problems import N_, Conflict, Problem
from appliance.domain.roles import EVERYONE
from appliance.features.relief.pages import relief_words as words
from appliance.features.relief.pages.relief_parts import NUMBER, page, read_some
from appliance.features.relief.rules.stock import Lot
from appliance.features.relief.store import handouts, stock
from appliance.features.relief.store.handouts import Round, RoundRow
from appliance.formats.roster.values import Context, read_value
from appliance.runtime.supervisor import OK
from appliance.store.gate import cards, readers
from appliance.store.people import roster
from appliance.web import labels
from appliance.web.access import allow, staff
from appliance.web.forms import Boxes, Choice, Form, Text
from appliance.web.forms.sent import once
from appliance.web.site import the_store
from appliance.web.staff.gate.gate_desk import VERDICTS
from appliance.web.staff.layout import RELIEF, Item, Panels, done
from appliance.web.staff.people.person_page import visible

blueprint = Blueprint("handouts", __name__)

MENU = [Item(N_("Hand out to people"), "handouts.listing", RELIEF, 30, "refuge")]


class RoundForm(Form):
    name = Text(
        N_("Name of this round"),
        required=True,
        hint=N_("Like Tuesday's lunch. Each person collects once in it."),
    )
    item = Choice(N_("Item"), required=True)
    each = Text(N_("How much for each person?"), read_some, required=True, attributes=NUMBER)
    contents = Boxes(
        N_("Allergens in it"),
        lambda ticked: read_value("allergens", ";".join(ticked), Context()),
        options=labels.VALUES["allergens"],
    )


class CodeForm(Form):
    code = Text(
        N_("Band number, pass or card"), marked=False, attributes={"autofocus": True, "autocomplete": "off"}
    )


@blueprint.route("/handouts", methods=["GET", "POST"])
@allow(EVERYONE)
def listing() -> ResponseReturnValue:
    store, form = the_store(), RoundForm.shown({"each": 1})
    held = {item: each.unit for item, each in stock.held_by(store, store.refuge).items()}
    # A refuge that keeps no ledger can still hand things out.
    units = held | words.catalogue(store).units
    form.item.options = {item: words.labelled(item, unit) for item, unit in units.items()}
    if form.accepted():
        lot = Lot(form.item.value, units[form.item.value], "", form.each.value)
        return _back(handouts.start(store, form.name.value, lot, form.contents.value, once()))
    rounds = [(each, handouts.count(store, each.id)) for each in handouts.listed(store)]
    return page("handouts", form=form, rounds=rounds)


@blueprint.route("/handouts/<round_id>", methods=["GET", "POST"])
@allow(EVERYONE)
def table(round_id: str) -> ResponseReturnValue:
    store, current, form = the_store(), _require(round_id), CodeForm.shown()
    if form.accepted():
        with form.catching("code"):
            code = form.code.value or _tapped()
            return (
                _give(current, handouts.holder_of(store, code)) if code else redirect(request.full_path, 303)
            )
    person = visible(request.args["person"]) if "person" in request.args and not form.errors else None
    working = [each for each in readers.listed(store) if each.state == OK]
    return page(
        "handout",
        form=form,
        round=current,
        person=person,
        said=request.args.get("said"),
        times=handouts.collected(store, current.id, person["id"]) if person else [],
        clashes=handouts.clashes(current, person) if person else [],
        earlier=handouts.last_before(store, current, person["id"]) if person else None,
        count=handouts.count(store, current.id),
        held=stock.holding(store, store.refuge, current.item).usable(store.today().isoformat()),
        readers=[each for each in working if each.mode is Mode.DESK] or working,
        loan=cards.borrowed(store, staff().name) if request.args.get("reader") else None,
    )


@blueprint.post("/handouts/<round_id>/person")
@allow(EVERYONE)
def by_name(round_id: str) -> ResponseReturnValue:
    store, current = the_store(), _require(round_id)
    person = roster.get(store, request.form.get("person", "")) or abort(404)
    if (times := request.form.get("undo", type=int)) is not None:
        handouts.undo(store, staff().name, current, person["id"], times)
        return _back(current.id, person=person["id"], said="undone")
    return _give(current, person, request.form.get("despite", type=int))


@blueprint.post("/handouts/<round_id>/reader")
@allow(EVERYONE)
def use_reader(round_id: str) -> ResponseReturnValue:
    """Borrow a reader, or give it back.

    While the page is open, its taps come here and count nobody in or out.
    """
    store, current = the_store(), _require(round_id)
    if reader := request.form.get("reader"):
        cards.borrow(store, staff().name, readers.require(store, reader).name, None)
    else:
        cards.give_back(store, staff().name)
    return redirect(url_for(".table", round_id=current.id, reader=reader or None), 303)


@blueprint.post("/handouts/<round_id>/open")
@allow(EVERYONE)
def set_open(round_id: str) -> ResponseReturnValue:
    handouts.set_open(the_store(), _require(round_id).id, "open" in request.form)
    cards.give_back(the_store(), staff().name)
    return done(".listing")


def _require(round_id: str) -> Round:
    return handouts.find(the_store(), round_id) or abort(404)


def _tapped() -> str:
    """The card that the borrowed reader saw, if any. The reader is borrowed again at once, for the next."""
    store = the_store()
    if not (reader := request.args.get("reader")):
        return ""
    with store.transaction():
        loan = cards.borrowed(store, staff().name)
        cards.borrow(store, staff().name, readers.require(store, reader).name, None)
    if loan and loan.refusal and not loan.card:
        raise Problem(VERDICTS[Verdict(loan.refusal)])
    return loan.card if loan else ""


def _give(current: Round, person: Values, despite: int | None = None) -> ResponseReturnValue:
    if not current.open:
        raise Conflict("This round is finished.")
    said = handouts.give(the_store(), staff().name, current, person, despite)
    return _back(current.id, person=person["id"], said=said.value)


def _back(round_id: str, person: str | None = None, said: str | None = None) -> ResponseReturnValue:
    reader = request.args.get("reader")
    return redirect(
        url_for("handouts.table", round_id=round_id, person=person, said=said, reader=reader), 303
    )


def _panel(person: Values) -> str:
    store = the_store()
    rounds = [
        (each, handouts.collected(store, each.id, person["id"]))
        for each in handouts.listed(store, RoundRow.open)
    ]
    return page("person_panel", person=person, rounds=rounds) if rounds else ""


PANELS: Panels = {"person_later": _panel}
