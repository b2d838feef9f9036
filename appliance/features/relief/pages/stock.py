"""One holder's stock: what is there, and receiving, handing out and counting it."""

from flask import Blueprint, abort, request
from flask.typing import ResponseReturnValue

from appliance.domain import quantities
from appliance.domain.problems import N_, Problem
from appliance.domain.roles import ANY_ACCOUNT
from appliance.domain.sync.refuges import is_code
from appliance.features.relief.formats.rations import read_name
from appliance.features.relief.formats.stock import read_expiry
from appliance.features.relief.pages import relief_words as words
from appliance.features.relief.pages.relief_parts import NUMBER, form_of, page, read_any, read_some, workbook
from appliance.features.relief.rules.stock import AGENCY, Holding, Lot
from appliance.features.relief.store import agencies, shipments, stock, stock_lists
from appliance.formats import lists
from appliance.formats.text import read_text
from appliance.web import demands
from appliance.web.access import allow, staff
from appliance.web.forms import Choice, Form, Text
from appliance.web.forms.sent import once, uploaded
from appliance.web.language import _
from appliance.web.site import the_store
from appliance.web.staff import layout
from appliance.web.staff.layout import RELIEF, Item, done

blueprint = Blueprint("stock", __name__)

MENU = [Item(N_("Stock"), "stock.show", RELIEF, 20)]


class ReceiptForm(Form):
    item = Choice(N_("Item"), marked=False)
    quantity = Text(N_("Quantity"), read_some, required=True, attributes=NUMBER)
    expires = Text(
        N_("Expiry date"),
        lambda text: read_expiry(read_text(text)),
        hint=N_("Like 2027-03-31, or 2027-03."),
        attributes={"class": "medium"},
    )
    note = Text(N_("From whom"))
    name = Text(N_("Name of the item"), marked=False)
    unit = Text(N_("Unit"), marked=False, attributes={"class": "medium"})


class IssueForm(Form):
    quantity = Text(N_("Quantity"), read_some, required=True, attributes=NUMBER)
    note = Text(N_("What for"), hint=N_("Name nobody here."))


class ListForm(Form):
    meaning = Choice(
        N_("What is this list?"),
        required=True,
        options={
            "delivery": N_("A delivery: add it to the stock"),
            "count": N_("A count: it replaces the stock of the items in it"),
        },
    )


def chosen_holder(to_change: bool = False) -> str:
    store = the_store()
    holder = request.args.get("holder") or agencies.own_holder(store, staff())
    if not holder:
        raise Problem("This account belongs to no agency yet. Ask the manager.")
    if to_change and not agencies.may_change(store, staff(), holder):
        abort(403)
    known = holder == store.refuge or is_code(holder) or holder in agency_holders()
    return holder if known or stock.movements(store, holder, 1) else abort(404)


def agency_holders() -> list[str]:
    return [AGENCY + name for name in agencies.listed(the_store())]


def saved(holder: str, is_new: bool = True, note: str | None = None) -> ResponseReturnValue:
    note = note if is_new else _("That was saved already, and is counted once.")
    return done("stock.show", note, holder=holder)


@blueprint.get("/stock")
@allow(ANY_ACCOUNT)
def show() -> str:
    store, holder = the_store(), chosen_holder()
    may_change = agencies.may_change(store, staff(), holder)
    everywhere = store.is_hq and holder == store.refuge
    return page(
        "stock",
        holder=holder,
        may_change=may_change,
        others=[each for each in (store.refuge, *agency_holders()) if each != holder],
        held=sorted(stock.held_by(store, holder).values(), key=lambda each: words.item(each.item)),
        today=store.today().isoformat(),
        overdrawn=stock.overdrawn(store, None if everywhere else holder)[:50],
        shipments=shipments.of(store, holder),
        # Notes are free text, so they stay with those who keep the ledger.
        movements=stock.movements(store, holder, 30) if may_change else [],
    )


@blueprint.route("/stock/receive", methods=["GET", "POST"])
@allow(ANY_ACCOUNT)
def receive() -> ResponseReturnValue:
    store, holder, form = the_store(), chosen_holder(to_change=True), ReceiptForm.shown()
    catalogue = words.catalogue(store)
    form.item.options = {item: words.labelled(item, unit) for item, unit in catalogue.units.items()}
    if form.accepted():
        with form.catching("name" if form.name.value else "item"):
            if bool(form.item.value) == bool(form.name.value):
                raise Problem("Choose an item from the list, or else name a new one.")
            named = (
                form.item.value or read_name(form.name.value),
                form.unit.value and read_name(form.unit.value),
            )
            lot = catalogue.named(Lot(*named, form.expires.value, form.quantity.value))
            return saved(holder, stock.receive(store, staff().name, holder, [lot], form.note.value, once()))
    return page("receive", form=form, holder=holder)


@blueprint.route("/stock/out", methods=["GET", "POST"])
@allow(ANY_ACCOUNT)
def hand_out() -> ResponseReturnValue:
    holder, form = chosen_holder(to_change=True), IssueForm.shown()
    held = _holding(holder)
    if form.accepted():
        with form.catching("quantity"):
            is_new = stock.hand_out(
                the_store(), staff().name, holder, held.item, **form.values(), once=once()
            )
            return saved(holder, is_new)
    return layout.page("form", form=form, title=_("Hand out"), about=_about(holder, held))


@blueprint.route("/stock/count", methods=["GET", "POST"])
@allow(ANY_ACCOUNT)
def count() -> ResponseReturnValue:
    store, holder = the_store(), chosen_holder(to_change=True)
    held = _holding(holder)
    lots = {"": 0} | {lot.expires: lot.quantity for lot in held.lots(store.today().isoformat())}
    fields = {f"lot{day}": Text(_lot_name(day), read_any, required=True, attributes=NUMBER) for day in lots}
    form = form_of(fields | {"note": Text(N_("Reason"), required=True)}).shown(
        {f"lot{day}": quantities.written(quantity) for day, quantity in lots.items()}
    )
    if form.accepted():
        counted = [Lot(held.item, held.unit, day, form.values()[f"lot{day}"]) for day in lots]
        stock.correct(store, staff().name, holder, counted, form.values()["note"])
        return saved(holder)
    advice = _("Type what is really there. To throw a lot away, type 0.")
    return layout.page(
        "form", form=form, title=_("Correct the stock"), about=_about(holder, held), advice=advice
    )


@blueprint.route("/stock/import", methods=["GET", "POST"])
@allow(ANY_ACCOUNT)
@demands.upload(lists.MAX_BYTES)
def import_list() -> ResponseReturnValue:
    store, holder, form = the_store(), chosen_holder(to_change=True), ListForm.shown()
    if form.accepted():
        with form.catching():
            is_count = form.meaning.value == "count"
            taken = stock_lists.take(
                store, staff().name, holder, uploaded(), words.catalogue(store), is_count
            )
            note = _(
                "Rows read: %(rows)s. Items outside the ration table, and so meet no need: %(count)s.",
                rows=taken.rows,
                count=len(taken.unlisted),
            )
            return saved(holder, note=note)
    columns = _("Columns: item, quantity, and if you have them unit and expiry date.")
    return layout.page(
        "upload", form=form, title=_("Import a stock list"), about=words.holder(holder), advice=columns
    )


@blueprint.get("/stock.xlsx")
@allow(ANY_ACCOUNT)
def download() -> ResponseReturnValue:
    """The stock as a workbook, which can be imported again as a count."""
    store, today = the_store(), the_store().today().isoformat()
    rows = (
        [words.item(lot.item), quantities.number(lot.quantity), words.unit(lot.unit), lot.expires]
        for held in stock.held_by(store, chosen_holder()).values()
        for lot in held.lots(today)
    )
    return workbook("stock", [_("Item"), _("Quantity"), _("Unit"), _("Expiry date")], rows)


@blueprint.get("/stock/ledger.xlsx")
@allow(ANY_ACCOUNT)
def ledger() -> ResponseReturnValue:
    store = the_store()
    headings = [
        _("Time"),
        _("Movement"),
        _("Item"),
        _("Quantity"),
        _("Unit"),
        _("Expiry date"),
        _("Note"),
        _("By"),
    ]
    rows = (
        [
            f"{store.local(time):%Y-%m-%d %H:%M}",
            _(words.MOVEMENTS[kind]),
            words.item(item),
            quantities.number(quantity),
            words.unit(unit),
            *rest,
        ]
        for time, kind, item, quantity, unit, *rest in stock.movements(store, chosen_holder(to_change=True))
    )
    return workbook("ledger", headings, rows)


def _holding(holder: str) -> Holding:
    held = stock.holding(the_store(), holder, request.args.get("item", ""))
    return held if held.sums else abort(404)


def _about(holder: str, held: Holding) -> str:
    usable = words.amount(held.usable(the_store().today().isoformat()))
    return f"{words.holder(holder)} · {words.labelled(held.item, held.unit)}: {usable}"


def _lot_name(expires: str) -> str:
    return _("Expires %(date)s", date=expires) if expires else _("No expiry date")
