"""The ration table, and changing it."""

from typing import Any

from flask import Blueprint, abort, request
from flask.typing import ResponseReturnValue

from appliance.domain import quantities
from appliance.domain.problems import N_, Conflict
from appliance.domain.roles import ANY_ACCOUNT, MANAGERS
from appliance.features.relief.formats import rations as sheets
from appliance.features.relief.pages import ration_words
from appliance.features.relief.pages import relief_words as words
from appliance.features.relief.pages.relief_parts import NUMBER, form_of, page, workbook
from appliance.features.relief.rules.rations import EVERY, GROUPS, Ration
from appliance.features.relief.rules.stock import Lot
from appliance.features.relief.store import rations
from appliance.formats import lists
from appliance.formats.text import read_text
from appliance.runtime.settings.kinds import whole
from appliance.web import demands
from appliance.web.access import allow, staff
from appliance.web.forms import Choice, Form, Text, Tick
from appliance.web.forms.sent import uploaded
from appliance.web.language import _
from appliance.web.site import the_store
from appliance.web.staff import layout
from appliance.web.staff.layout import RELIEF, Item, done

blueprint = Blueprint("rations", __name__)

MENU = [Item(N_("Ration table"), "rations.show", RELIEF, 70)]

_PRESETS = {"sukoharjo": N_("Sukoharjo regency's list"), "sphere": N_("The Sphere minimums")}


@blueprint.get("/rations")
@allow(ANY_ACCOUNT)
def show() -> str:
    store = the_store()
    table = rations.table(store)
    name = next((word for key, word in _PRESETS.items() if tuple(table) == rations.preset(key)), "")
    return page(
        "rations", table=table, name=name, presets=_PRESETS, own=rations.overrides_headquarters(store)
    )


@blueprint.post("/rations/preset")
@allow(MANAGERS)
def choose() -> ResponseReturnValue:
    name = request.form.get("preset")
    if name not in (*rations.PRESETS, "headquarters"):
        abort(400)
    rations.replace(the_store(), staff().name, rations.preset(name) if name in rations.PRESETS else ())
    return done(".show")


@blueprint.route("/rations/item", methods=["GET", "POST"])
@allow(MANAGERS)
def edit() -> ResponseReturnValue:
    store, item = the_store(), request.args.get("item")
    old = (rations.find(store, item) or abort(404)) if item else None
    if old and "remove" in request.form:
        rations.remove(store, staff().name, old.item)
        return done(".show")
    form = form_of(_questions(is_new=old is None)).shown(_answers(old))
    if form.accepted():
        with form.catching():
            rations.put(store, staff().name, _edited(old, form.values()))
            return done(".show")
    return page("ration", form=form, ration=old, groups=GROUPS)


@blueprint.route("/rations/import", methods=["GET", "POST"])
@allow(MANAGERS)
@demands.upload(lists.MAX_BYTES)
def import_table() -> ResponseReturnValue:
    form = Form.shown()
    if form.accepted():
        with form.catching():
            table = words.catalogue(the_store()).adopted(sheets.read(uploaded()))
            rations.replace(the_store(), staff().name, table)
            return done(".show")
    advice = _("Download the table, change it, and bring it back here. It replaces the whole table.")
    return layout.page("upload", form=form, title=_("Import a ration table"), advice=advice)


@blueprint.get("/rations.xlsx")
@allow(ANY_ACCOUNT)
def download() -> ResponseReturnValue:
    return workbook("rations", sheets.COLUMNS, map(sheets.cells, rations.table(the_store())))


def _questions(is_new: bool) -> dict[str, Any]:
    """The fields of the form for one ration.

    Only a new item has a name and a unit, since the ledger counts in them.
    """
    names = {
        "item": Text(N_("Name of the item"), sheets.read_name, required=True),
        "unit": Text(N_("Unit"), sheets.read_name, required=True, attributes={"class": "medium"}),
    }
    return {
        **(names if is_new else {}),
        "when": Choice(N_("How often?"), required=True, options=words.WHEN),
        "period": Text(
            N_("If again and again, every how many days?"), whole(1, 99), required=True, attributes=NUMBER
        ),
        "basic": Tick(N_("A basic need: work it out from a bare total too")),
        "note": Text(N_("Note"), lambda text: read_text(text, 200)),
        **{
            group: Text(ration_words.GROUPS[group], sheets.read_amount, marked=False, attributes=NUMBER)
            for group in GROUPS
        },
    }


def _answers(ration: Ration | None) -> dict[str, Any]:
    if ration is None:
        return {"period": 1}
    amounts = {group: quantities.written(amount) for group, amount in ration.amounts.items()}
    return {
        "when": ration.when,
        "period": ration.period,
        "basic": ration.basic or None,
        "note": ration.note,
        **amounts,
    }


def _edited(old: Ration | None, given: dict[str, Any]) -> Ration:
    item, unit = (old.item, old.unit) if old else _new_names(given["item"], given["unit"])
    amounts = {group: given[group] for group in GROUPS if given[group]}
    period = given["period"] if given["when"] == EVERY else 1
    return Ration(
        item, old.category if old else "", unit, given["when"], period, amounts, given["basic"], given["note"]
    )


def _new_names(item: str, unit: str) -> tuple[str, str]:
    """The name and unit of a new ration. An item that is already in stock keeps those that it has there."""
    catalogue = words.catalogue(the_store())
    lot = catalogue.named(Lot(item, unit, "", 0))
    if lot.item in catalogue.rationed:
        raise Conflict("“%(value)s” is listed twice.", value=item)
    return lot.item, lot.unit
