"""Sending stock, and saying that it has come."""

import zlib
from functools import partial

from flask import Blueprint, abort, request
from flask.typing import ResponseReturnValue

from appliance.domain import quantities
from appliance.domain.problems import Problem
from appliance.domain.roles import ANY_ACCOUNT
from appliance.features.relief import settings
from appliance.features.relief.pages import relief_words as words
from appliance.features.relief.pages.relief_parts import NUMBER, form_of, page, read_any
from appliance.features.relief.pages.stock import agency_holders, chosen_holder, saved
from appliance.features.relief.rules.stock import AGENCY, Holding, Lot
from appliance.features.relief.store import needs, shipments, stock
from appliance.store.sync import peers, refuge_codes
from appliance.web.access import allow, staff
from appliance.web.forms import Text
from appliance.web.forms.sent import once
from appliance.web.language import _, worded
from appliance.web.site import the_store
from appliance.web.staff import layout

blueprint = Blueprint("shipments", __name__)


@blueprint.route("/stock/send", methods=["GET", "POST"])
@allow(ANY_ACCOUNT)
def send() -> ResponseReturnValue:
    store, holder = the_store(), chosen_holder(to_change=True)
    try:
        receiver = _receiver(request.args.get("to", ""))
    except Problem as problem:
        return _choose(holder, worded(problem))
    if not receiver:
        return _choose(holder)
    held = {_field(each): each for each in stock.held_by(store, holder).values()}
    form = form_of(_questions(held, receiver)).shown()
    if form.accepted():
        with form.catching():
            wanted = {held[name].item: quantity for name, quantity in form.values().items()}
            is_new = stock.is_new(store, holder, once())
            shipments.send(store, staff().name, holder, receiver, wanted, once())
            return saved(holder, is_new, _("It is in transit until they confirm it."))
    advice = "" if len(form._fields) else _("Nothing is in stock.")
    about = f"{words.holder(holder)} → {words.holder(receiver)}"
    return layout.page(
        "form", form=form, title=_("Send a shipment"), about=about, advice=advice, button=_("Send")
    )


@blueprint.route("/stock/arrived", methods=["GET", "POST"])
@allow(ANY_ACCOUNT)
def confirm() -> ResponseReturnValue:
    store, holder = the_store(), chosen_holder(to_change=True)
    found = shipments.find(store, holder, request.args.get("shipment", "")) or abort(404)
    lots = {f"lot{place}": lot for place, lot in enumerate(found.sent)}
    fields = {
        name: Text(_named(lot), partial(_came, lot), required=True, attributes=NUMBER)
        for name, lot in lots.items()
    }
    form = form_of(fields).shown({name: quantities.written(lot.quantity) for name, lot in lots.items()})
    if form.accepted():
        shipments.confirm(store, staff().name, holder, found.id, [form.values()[name] for name in lots])
        return saved(holder, not found.arrived)
    return layout.page(
        "form",
        form=form,
        title=_("What has arrived?"),
        about=f"{words.holder(found.sender)} → {words.holder(found.receiver)}",
        advice=_("Change any quantity that is not what came."),
        button=_("It has arrived"),
    )


@blueprint.post("/stock/cancel")
@allow(ANY_ACCOUNT)
def cancel() -> ResponseReturnValue:
    holder = chosen_holder(to_change=True)
    shipments.cancel(the_store(), staff().name, holder, request.form.get("shipment", ""))
    return saved(holder)


def _near() -> list[str]:
    """The holders that the form offers by name. A refuge gets headquarters, which ships between refuges."""
    store = the_store()
    above = [] if store.is_hq else [peer.card.code for peer in peers.partners(store)]
    return [store.refuge, *above, *agency_holders()]


def _receiver(typed: str) -> str:
    if not typed or typed in _near():
        return typed
    if not the_store().is_hq:
        raise Problem("Headquarters arranges shipments between refuges.")
    return refuge_codes.Codes(the_store()).require(typed)


def _choose(holder: str, problem: str = "") -> str:
    near = [each for each in _near() if each != holder]
    return page("destination", holder=holder, near=near, problem=problem, at_hq=the_store().is_hq)


def _field(held: Holding) -> str:
    """The name of an item's field.

    It comes from the item, since the list can change while the form is open.
    """
    return f"item{zlib.crc32(held.item.encode()):08x}"


def _questions(held: dict[str, Holding], receiver: str) -> dict[str, Text]:
    store, today = the_store(), the_store().today().isoformat()
    lines = (
        [] if receiver.startswith(AGENCY) else needs.of(store, receiver, store.settings[settings.DAYS]).lines
    )
    lacking = {line.ration.item: max(0, line.short - line.in_transit) for line in lines}

    def question(each: Holding) -> Text:
        figures = {
            "stock": words.amount(each.usable(today)),
            "short": words.amount(lacking.get(each.item, 0)),
        }
        hint = _("In stock: %(stock)s. They still need: %(short)s.", **figures)
        return Text(
            words.labelled(each.item, each.unit), read_any, hint=hint, marked=False, attributes=NUMBER
        )

    # One that ran out while the form was open must be refused, not left out.
    offered = [name for name, each in held.items() if each.usable(today) or request.form.get(name)]
    return {
        name: question(held[name])
        for name in sorted(offered, key=lambda name: not lacking.get(held[name].item))
    }


def _named(lot: Lot) -> str:
    return " ".join(filter(None, (words.labelled(lot.item, lot.unit), lot.expires)))


def _came(sent: Lot, typed: str) -> int:
    """Read how much arrived. More than was sent is refused, since such a slip would hide a shortage."""
    if (quantity := read_any(typed)) > sent.quantity:
        raise Problem(
            "Only %(count)s was sent. Put any more under Receive goods.", count=words.amount(sent.quantity)
        )
    return quantity
