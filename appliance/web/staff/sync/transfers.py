"""Someone who has been at another refuge: vouching for who they are, and their trail."""

from itertools import groupby

from flask import Blueprint
from flask.typing import ResponseReturnValue

from appliance.domain.fields import Values
from appliance.domain.presence import PRESENT
from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.domain.sync.transfers import CONFIRMED, HANDED_OVER, stay
from appliance.store.people import roster
from appliance.store.sync import peers, refuge_codes, transfers
from appliance.web.access import allow, staff
from appliance.web.site import the_store
from appliance.web.staff.layout import Panels, done, page

blueprint = Blueprint("transfers", __name__)

ENTRIES = {CONFIRMED: N_("Identity confirmed"), HANDED_OVER: N_("Details from an earlier refuge")}


@blueprint.post("/people/<person>/confirm")
@allow(EVERYONE)
def confirm(person: str) -> ResponseReturnValue:
    transfers.confirm(the_store(), staff().name, person)
    return done("people.person", person=person)


def _panel(person: Values) -> str:
    store = the_store()
    at_hq = store.is_hq
    if not (at_hq or ("name" in person and peers.partners(store))) or not (
        story := roster.load(store, person["id"])
    ):
        return ""
    if not at_hq:
        here = story.presence in PRESENT and stay(story.events, story.moves)
        return page("sync/confirm_panel", person=person) if here and not here.vouched else ""
    names = refuge_codes.names_of(the_store(), (move.refuge for move in story.moves))
    arrivals = (move for move in story.moves if move.presence != "left")
    trail = [
        (code, names.get(code, ""), next(moves).event.time)
        for code, moves in groupby(arrivals, lambda m: m.refuge)
    ]
    return page("sync/trail_panel", trail=trail) if trail else ""


PANELS: Panels = {"person": _panel}
