"""The situation report: read aloud at a refuge, typed in and listed at headquarters."""

from flask import Blueprint
from flask.typing import ResponseReturnValue

from appliance.domain import fields
from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.domain.sync.reports import BY_TEXT, ITEMS, LARGEST, LINES, NO_READING, Report
from appliance.runtime.settings import box
from appliance.runtime.settings.kinds import whole
from appliance.store.sync import exchange, peers, reports
from appliance.web import labels
from appliance.web.access import allow
from appliance.web.forms import Form, Text
from appliance.web.language import _
from appliance.web.site import the_store
from appliance.web.staff.layout import LINKS, Item, done, page

blueprint = Blueprint("reports", __name__)

MENU = [
    Item(N_("Read the report aloud"), "reports.script", LINKS, 40, "refuge", first=True),
    Item(N_("Type in a spoken report"), "reports.type_in", LINKS, 40, "hq", first=True),
]

ITEM_WORDS = {
    "water": N_("Water, in litres"),
    "food": N_("Meals"),
    "formula": N_("Baby formula"),
    "nappies": N_("Nappies"),
    "sanitary": N_("Sanitary pads"),
    "blankets": N_("Blankets"),
    "toilets": N_("Toilets"),
    "medicine": N_("Medicine"),
    "medic": N_("Medical staff"),
    "transport": N_("Transport"),
    "power": N_("Batteries or a generator"),
    "fuel": N_("Fuel, in litres"),
    "other": N_("Other"),
}

LINE_WORDS = {
    **{each: labels.VALUES["presence"][each] for each in ("inside", "outside")},
    **labels.COLOURS,
    "under_3": N_("Under 3 years old"),
    "child": N_("Aged 3 to 17"),
    "adult": N_("Aged 18 to 64"),
    "elderly": N_("Aged 65 or over"),
    **labels.VALUES["care"],
    "urgent_transports": N_("Urgent transports"),
    "battery": N_("Battery percent, or 999 if unknown"),
    **{
        line: N_("Quantity") if "quantity" in line else N_("Need, by its number")
        for line in LINES
        if "need" in line
    },
}
# A head count by text is filed under the same lines, but divides people at other ages.
TEXT_LINE_WORDS = LINE_WORDS | {
    "under_3": N_("Under 1 year old"),
    "child": N_("Aged 1 to 17"),
    "adult": N_("Aged 18 to 59"),
    "elderly": N_("Aged 60 or over"),
}
_DIGITS = {"inputmode": "numeric", "class": "short", "autocomplete": "off"}


class SpokenForm(Form):
    refuge = Text(N_("Refuge code"), box.CODE.read, required=True, attributes={"class": "medium"})
    check = Text(N_("Check number"), whole(0, 996), required=True, attributes=_DIGITS)


for _line in LINES:
    setattr(SpokenForm, _line, Text(LINE_WORDS[_line], whole(0, LARGEST), required=True, attributes=_DIGITS))


@blueprint.get("/report")
@allow(EVERYONE)
def script() -> str:
    report = reports.current(the_store())
    return page("sync/script", report=report, lines=LINE_WORDS, items=[ITEM_WORDS[item] for item in ITEMS])


@blueprint.route("/reports/spoken", methods=["GET", "POST"])
@allow(EVERYONE)
def type_in() -> ResponseReturnValue:
    store, form = the_store(), SpokenForm.shown()
    if form.accepted():
        given = form.values()
        # Nobody hears capital letters.
        known = {peer.card.code.upper(): peer.card.code for peer in peers.partners(store)}
        code = known.get(given["refuge"].upper(), given["refuge"].upper())
        report = Report(code, 0, {line: given[line] for line in LINES})
        if report.check_number == given["check"]:
            reports.keep(store, report, exchange.VOICE)
            return done(".listing")
        form.refuse(
            "check", _("The check number does not match, so something was misheard. Read the lines back.")
        )
    return page("sync/spoken", form=form, lines=LINES)


@blueprint.get("/reports")
@allow(EVERYONE)
def listing() -> str:
    store = the_store()
    received = reports.latest(store)
    silent = {peer.card.code for peer in peers.partners(store)} - {each.report.refuge for each in received}
    values = {"colours": fields.COLOURS, "lines": LINE_WORDS, "items": ITEM_WORDS, "no_reading": NO_READING}
    values["lines_by_via"] = {BY_TEXT: TEXT_LINE_WORDS}
    return page("sync/reports", received=received, silent=sorted(silent), time=store.now(), **values)
