"""Finding a person."""

from flask import Blueprint, request

from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.formats.text import read_text
from appliance.store.box import audit
from appliance.store.people import search
from appliance.web.access import allow, staff
from appliance.web.site import site, the_store
from appliance.web.staff.layout import MAIN, Item, page
from appliance.web.staff.paging import page_number

blueprint = Blueprint("search", __name__)

MENU = [Item(N_("Find"), "search.find", MAIN, 40)]

_FILTERS = ("presence", "colour", "room", "refuge")


@blueprint.get("/people")
@allow(EVERYONE)
def find() -> str:
    text, number = request.args.get("q", ""), page_number()
    filters = {name: read_text(request.args[name]) for name in _FILTERS if request.args.get(name)}
    found = search.by_name(the_store(), text, number, **filters)
    site.views.note(staff().name, audit.LISTED)
    return page("people/find", found=found, text=text, filters=filters, number=number)
