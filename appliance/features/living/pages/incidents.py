"""Verifying and ranking incident reports, and putting them on the map."""

from collections.abc import Iterator, Sequence
from urllib.parse import quote

from flask import Blueprint, Response, abort, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.features.living.pages.helping import IncidentForm
from appliance.features.living.pages.public_parts import CATEGORIES
from appliance.features.living.pages.staff_parts import PAGE, refuge_names
from appliance.features.living.store import incidents, ushahidi
from appliance.features.living.store.incidents import (
    REJECTED,
    RESOLVED,
    UNVERIFIED,
    VERIFIED,
    Incident,
    IncidentRow,
)
from appliance.formats.positions import read_typed
from appliance.formats.text import read_text
from appliance.web import maps
from appliance.web.access import allow, staff
from appliance.web.forms import Choice, Form, Text
from appliance.web.language import _
from appliance.web.site import the_store
from appliance.web.staff.layout import LIVING, Item, Panels, done, page
from appliance.web.staff.paging import page_number
from appliance.web.staff.status_lines import Service

blueprint = Blueprint("incidents", __name__)

MENU = [Item(N_("Incidents"), "incidents.listing", LIVING, 60)]
SERVICES = {
    incidents.SERVICE: Service("Ushahidi", N_("Tell the manager. Incidents wait, and go once it works."))
}

MOST_ON_THE_MAP = 500
STATES = {
    UNVERIFIED: N_("Not verified"),
    VERIFIED: N_("Verified"),
    RESOLVED: N_("Resolved"),
    REJECTED: N_("False, or a duplicate"),
}
RANKS = {incidents.URGENT: N_("Urgent"), incidents.HIGH: N_("High"), incidents.LOW: N_("Low")}
_LOOKS = {incidents.URGENT: "urgent", incidents.HIGH: "caution"}
_WORDING = {"categories": CATEGORIES, "states": STATES, "ranks": RANKS}


class VerdictForm(Form):
    state = Choice(N_("Is it true?"), required=True, options=STATES)
    rank = Choice(N_("Priority"), marked=False, options={str(rank): word for rank, word in RANKS.items()})
    category = Choice(N_("What is it about?"), required=True, options=CATEGORIES)
    position = Text(N_("Latitude, longitude"), read_typed, hint=N_("Type them, or tap the map."))


@blueprint.get("/incidents")
@allow(EVERYONE)
def listing() -> str:
    number = page_number()
    found = incidents.listed(the_store(), skip=(number - 1) * PAGE, most=PAGE + 1)
    paging = {"number": number, "has_more": len(found) > PAGE}
    refuges = refuge_names(each.refuge for each in found)
    return page(
        "living/incidents", found=found[:PAGE], refuges=refuges, address=address, **paging, **_WORDING
    )


@blueprint.route("/incidents/new", methods=["GET", "POST"])
@allow(EVERYONE, uploads=True)
def add() -> ResponseReturnValue:
    form = IncidentForm.shown()
    if form.accepted():
        with form.catching():
            return done(".judge", key=form.send(staff().name).partition(":")[2])
    return page("living/new_incident", form=form)


@blueprint.route("/incidents/<key>", methods=["GET", "POST"])
@allow(EVERYONE)
def judge(key: str) -> ResponseReturnValue:
    store = the_store()
    incident = incidents.get(store, f"incident:{read_text(key)}") or abort(404)
    position = ", ".join(map(str, incident.position or ()))
    form = VerdictForm.shown(incident._asdict() | {"position": position})
    if form.accepted() and form.state.value == VERIFIED and not form.rank.value:
        form.refuse("rank", _("This is needed."))
    if request.method == "POST" and not form.errors:
        given = form.values() | {"rank": int(form.rank.value or incident.rank)}
        incidents.judge(store, staff().name, incident.topic, **given)
        return done(".listing")
    return page(
        "living/incident",
        form=form,
        incident=incident,
        key=key,
        refuges=refuge_names([incident.refuge]),
        places=[] if incident.position else list(_places([incident])),
        post=ushahidi.post_of(store, incident.topic),
        **_WORDING,
    )


@blueprint.get("/incidents/<key>/photo")
@allow(EVERYONE)
def photo(key: str) -> Response:
    jpeg = incidents.photo(the_store(), f"incident:{read_text(key)}") or abort(404)
    return Response(jpeg, mimetype="image/jpeg")


def address(incident: Incident) -> str:
    return f"/staff/incidents/{quote(incident.topic.partition(':')[2], safe=':')}"


def _places(found: Sequence[Incident]) -> Iterator[maps.Place]:
    near = incidents.refuge_positions(the_store(), found)
    for each in found:
        lines = [each.place, _(STATES[each.state]) + (f" · {_(RANKS[each.rank])}" if each.rank else "")]
        look = _LOOKS.get(each.rank, "plain") if each.state == VERIFIED else "faint"
        if position := each.position or near.get(each.refuge):
            lines += [] if each.position else [_("Shown at the refuge that reported it.")]
            # A ring round the refuge, which a dot would hide.
            metres = 0 if each.position else 150
            title = _(CATEGORIES[each.category])
            yield maps.Place(maps.point(*position), title, lines, address(each), look, metres)


def on_the_map() -> list[maps.Place]:
    """Incidents for the map.

    Each state has its own limit, so unverified ones cannot push verified ones off.
    """
    return [
        place
        for state in (UNVERIFIED, VERIFIED)
        for place in _places(incidents.listed(the_store(), IncidentRow.state == state, most=MOST_ON_THE_MAP))
    ]


def _panel(refuge: str = "") -> str:
    """A panel of verified incidents. It has counts only, since agencies read the daily report."""
    tally = incidents.tally(the_store(), VERIFIED, refuge)
    return page("living/incident_panel", tally=tally, categories=CATEGORIES) if tally else ""


PANELS: Panels = {"situation": _panel, "refuge": _panel}
