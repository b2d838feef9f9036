"""What is required, delivered and short, at one refuge or in total."""

from collections.abc import Iterable, Iterator

from flask import Blueprint, abort, request
from flask.typing import ResponseReturnValue

from appliance.domain import quantities
from appliance.domain.problems import N_
from appliance.domain.roles import ANY_ACCOUNT, EVERYONE
from appliance.domain.sync.refuges import is_code
from appliance.features.relief import settings
from appliance.features.relief.pages import relief_words as words
from appliance.features.relief.pages.ration_words import GROUPS
from appliance.features.relief.pages.relief_parts import NUMBER, form_of, page, survey, workbook
from appliance.features.relief.rules import needs as rules
from appliance.features.relief.rules import standards
from appliance.features.relief.rules.needs import Line
from appliance.features.relief.rules.rations import MOST_DAYS, ON_DEMAND
from appliance.features.relief.store import agencies, facilities, needs, rations, shipments, stock
from appliance.formats.tables.writing import Cell
from appliance.runtime.settings.kinds import whole
from appliance.store.people import roster_counts
from appliance.web.access import allow, staff
from appliance.web.forms import Text
from appliance.web.language import _
from appliance.web.site import the_store
from appliance.web.staff import layout
from appliance.web.staff.layout import RELIEF, Item, Panels, done
from appliance.web.staff.paging import one_page

blueprint = Blueprint("needs", __name__)

MENU = [Item(N_("Needs"), "needs.show", RELIEF, 10)]

_FACILITIES = {
    "floor": N_("Covered floor, in m²"),
    "toilets_women": N_("Toilets for women"),
    "toilets_men": N_("Toilets for men"),
    "toilets_shared": N_("Toilets for anyone"),
    "bathing": N_("Bathing places"),
    "drinking_water": N_("Drinking water, litres a day"),
    "water": N_("All water, litres a day"),
}
_STANDARDS = {
    "floor": (_FACILITIES["floor"], N_("3.5 m² for each who sleeps indoors")),
    "toilets_at_first": (N_("Toilets, at first"), N_("1 for 50 people")),
    "toilets_later": (N_("Toilets, for a longer stay"), N_("1 for 20 people")),
    "toilets_women": (_FACILITIES["toilets_women"], N_("Three in four, for a longer stay")),
    "bathing": (_FACILITIES["bathing"], N_("1 for 50 people")),
    "drinking_water": (_FACILITIES["drinking_water"], N_("3 litres each")),
    "water": (_FACILITIES["water"], N_("15 litres each")),
}
_SOURCES = {
    "roster": N_("From the roster"),
    "text": N_("From a text"),
    "report": N_("From a situation report"),
}
_COLUMNS = (N_("Required"), N_("Delivered"), N_("Short"), N_("In transit"), N_("Days of stock"))


@blueprint.get("/needs")
@allow(ANY_ACCOUNT)
def show() -> str:
    store, days, refuge = the_store(), _days(), _refuge()
    if refuge is None:
        return page("total", survey=survey(days), days=days, columns=_COLUMNS)
    people, lines = needs.of(store, refuge, days)
    groups, table = rules.groups_of(people), rations.table(store)
    return page(
        "needs",
        refuge=refuge,
        days=days,
        people=people,
        lines=lines,
        groups=groups,
        columns=_COLUMNS,
        sources=_SOURCES,
        standard_words=_STANDARDS,
        counted={name: people.groups[name] for name in GROUPS if people.groups.get(name)},
        standards=standards.compare(people, facilities.of(store, refuge)),
        allergies={
            name.removeprefix(roster_counts.ALLERGY): size
            for name, size in sorted(groups.items())
            if name.startswith(roster_counts.ALLERGY)
        },
        suggested=[(each, each.serving(groups)) for each in table if each.when == ON_DEMAND],
        may_change=agencies.may_change(store, staff(), refuge),
        own=agencies.own_holder(store, staff()),
    )


@blueprint.get("/needs/refuges")
@allow(ANY_ACCOUNT)
def by_refuge() -> str:
    """Each refuge's worst shortages, or with an item, each refuge's share of its total."""
    days, item = _days(), request.args.get("item", "")
    found = [
        (
            code,
            people,
            rules.worst_first(lines)[:3] if not item else [x for x in lines if x.ration.item == item],
        )
        for code, (people, lines) in survey(days).refuges.items()
    ]
    if item:
        found = sorted((each for each in found if each[2]), key=lambda each: -each[2][0].short)
    else:
        found.sort(key=lambda each: -each[1].total * sum(x.short / x.required for x in each[2]))
    return page("by_refuge", **one_page(found), item=item, days=days, columns=_COLUMNS, sources=_SOURCES)


@blueprint.get("/needs.xlsx")
@allow(ANY_ACCOUNT)
def download() -> ResponseReturnValue:
    days, refuge = _days(), _refuge()
    if refuge:
        parts = {refuge: needs.of(the_store(), refuge, days).lines}
    else:
        found = survey(days)
        each = {code: one.lines for code, one in found.refuges.items() if "each" in request.args}
        parts = each or {_("All refuges"): found.total}
    headings = (N_("Refuge"), N_("Item"), N_("Unit"), N_("Days"), *_COLUMNS)
    rows = (row for name, lines in parts.items() for row in _rows(name, days, lines))
    return workbook("needs", [_(heading) for heading in headings], rows)


@blueprint.route("/needs/facilities", methods=["GET", "POST"])
@allow(EVERYONE)
def set_facilities() -> ResponseReturnValue:
    store = the_store()
    refuge = _refuge() or store.refuge
    fields = {
        name: Text(word, _figure, marked=False, attributes=NUMBER) for name, word in _FACILITIES.items()
    }
    form = form_of(fields).shown(facilities.of(store, refuge))
    if not agencies.may_change(store, staff(), refuge):
        abort(403)
    if form.accepted():
        facilities.update(store, staff().name, refuge, form.values())
        return done(".show", refuge=refuge)
    return layout.page("form", form=form, title=_("Floor, toilets and water"), about=words.holder(refuge))


def _figure(text: str) -> int | None:
    return round(quantities.read(text) / quantities.ONE) if text.strip() else None


def _days() -> int:
    given = request.args.get("days")
    return whole(1, MOST_DAYS)(given) if given else the_store().settings[settings.DAYS]


def _refuge() -> str | None:
    """The refuge that the address asks for. None stands for all of them."""
    store, given = the_store(), request.args.get("refuge", "").strip()
    if not given:
        return None if store.is_hq else store.refuge
    return given if is_code(given) else abort(404)


def _rows(place: str, days: int, lines: Iterable[Line]) -> Iterator[list[Cell]]:
    for line in lines:
        figures = map(quantities.number, (line.required, line.delivered, line.short, line.in_transit))
        left = None if line.days_left is None else int(line.days_left * 10) / 10
        yield [place, words.item(line.ration.item), words.unit(line.ration.unit), days, *figures, left]


def _refuge_panel(refuge: str) -> str:
    store = the_store()
    days = store.settings[settings.DAYS]
    return page(
        "panel",
        refuge=refuge,
        days=days,
        short=rules.worst_first(needs.of(store, refuge, days).lines)[:5],
        arriving=sum(each.receiver == refuge for each in shipments.of(store, refuge) if each.is_in_transit),
        overdrawn=stock.overdrawn(store, refuge),
    )


def _overview_panel() -> str:
    store = the_store()
    return "" if store.is_hq else _refuge_panel(store.refuge)


def _situation_panel() -> str:
    found = survey(the_store().settings[settings.DAYS])
    return page("situation", survey=found, short=rules.worst_first(found.total)[:12], columns=_COLUMNS[:4])


PANELS: Panels = {"overview": _overview_panel, "refuge": _refuge_panel, "situation": _situation_panel}
