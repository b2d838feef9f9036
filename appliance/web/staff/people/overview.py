"""The refuge at a glance, and the rest of the menu. No names: it may be left open on a desk."""

from collections import Counter
from collections.abc import Callable

from flask import Blueprint

from appliance.domain.fields import PRESENCES
from appliance.domain.presence import PRESENT
from appliance.domain.problems import N_
from appliance.domain.roles import ANY_ACCOUNT, Role
from appliance.runtime.hooks import Hook, Part
from appliance.store.people import rooms, triage
from appliance.web.access import allow, staff
from appliance.web.site import the_store
from appliance.web.staff.layout import MAIN, Item, page

blueprint = Blueprint("overview", __name__)

MENU = [Item(N_("Overview"), "overview.overview", MAIN, 10)]

# Takes the place of the overview at headquarters.
AT_HEADQUARTERS: Hook[Callable[[], str]] = Hook(Part.PAGES)


@blueprint.get("/")
@allow(ANY_ACCOUNT)
def overview() -> str:
    store = the_store()
    if store.is_hq and (others := store.offered(AT_HEADQUARTERS)):
        return others[0]()
    if staff().role == Role.AGENCY:
        return more()
    counts, cases = triage.head_count(store), triage.queue(store)
    return page(
        "people/overview",
        presences={
            each: sum(n for (presence, _), n in counts.items() if presence == each) for each in PRESENCES
        },
        colours=triage.colours(counts),
        uncoloured=sum(counts[presence, ""] for presence in PRESENT),
        to_review=sum(bool(case.reviews) for case in cases),
        undecided=sum(not case.settled and case.person.get("colour") == "orange" for case in cases),
        waiting=sum(case.person.get("transport") == "waiting" for case in cases),
        deadlines=sorted(Counter(filter(None, (case.person.get("treatment_due") for case in cases))).items()),
        today=store.today().isoformat(),
        rooms=rooms.occupancy(store),
    )


@blueprint.get("/more")
@allow(ANY_ACCOUNT)
def more() -> str:
    return page("people/more")
