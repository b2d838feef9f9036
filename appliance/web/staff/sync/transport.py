"""One queue of those who must be taken to a hospital or a welfare centre."""

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.formats.text import read_text
from appliance.store.box import audit
from appliance.store.sync import refuge_codes, transport
from appliance.web.access import allow, may, staff
from appliance.web.language import _
from appliance.web.site import site, the_store
from appliance.web.staff import words
from appliance.web.staff.layout import MAIN, PEOPLE, Banner, Item, done, page
from appliance.web.staff.paging import page_number

blueprint = Blueprint("transport", __name__)

MENU = [
    Item(N_("Transport"), "transport.queue", MAIN, 30, "hq"),
    Item(N_("Transport"), "transport.queue", PEOPLE, 5, "refuge", first=True),
]


def _asked() -> dict[str, str]:
    return {name: read_text(request.args[name]) for name in ("refuge", "only") if request.args.get(name)}


@blueprint.get("/transport")
@allow(EVERYONE)
def queue() -> str:
    store, asked, number = the_store(), _asked(), page_number()
    found = transport.queue(store, number, asked.get("refuge", ""), asked.get("only", ""))
    codes = [each.person["refuge"] for each in found.waiting] + [asked.get("refuge", "")]
    site.views.note(staff().name, audit.LISTED)
    return page(
        "sync/transport",
        queue=found,
        names=refuge_codes.names_of(the_store(), codes),
        destinations=transport.destinations(store),
        at_hq=store.is_hq,
        asked=asked,
        number=number,
        today=store.today().isoformat(),
        waited=lambda since: words.age(store.now() - since),
    )


@blueprint.post("/transport/<person>")
@allow(EVERYONE)
def assign(person: str) -> ResponseReturnValue:
    store = the_store()
    if request.form.get("gone"):
        transport.gone(store, staff().name, person)
    else:
        transport.assign(store, staff().name, person, read_text(request.form.get("destination", ""), 200))
    return done(".queue", page=page_number(), **_asked())


def banner() -> Banner | None:
    store = the_store()
    if store.is_hq or not may("transport.queue") or not (count := transport.sent_for(store)):
        return None
    text = _("Headquarters has arranged transport. People to get ready: %(count)s", count=count)
    return Banner(text, f"/staff/transport?only={transport.ASSIGNED}", _("Open"))
