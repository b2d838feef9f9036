"""Lighting wristbands, and seeing which of them answered."""

from collections import Counter

from flask import Blueprint, abort, redirect, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.fields import COLOURS, Values
from appliance.domain.presence import PRESENT
from appliance.domain.problems import N_, Problem
from appliance.domain.roles import EVERYONE
from appliance.formats.roster.values import read_band
from appliance.formats.text import read_text
from appliance.runtime import supervisor
from appliance.runtime.settings import xbee
from appliance.runtime.settings.kinds import one_of
from appliance.store.bands import band_views, lighting, wristbands
from appliance.store.bands.lighting import CallRow
from appliance.store.box import audit, services
from appliance.store.people import intake, rooms, roster, triage
from appliance.web.access import allow, staff
from appliance.web.language import _
from appliance.web.site import site, the_store
from appliance.web.staff.layout import PEOPLE, Banner, Item, Panels, page
from appliance.web.staff.paging import page_number

blueprint = Blueprint("bands", __name__)

MENU = [
    Item(N_("Wristbands"), "bands.calls", PEOPLE, 5, first=True),
    Item(N_("Hall of virtual bands"), "hall.hall", PEOPLE, 6),
]

PAGE = 50

_STATES = {
    "": N_("Never heard"),
    wristbands.CONFIRMED: N_("Confirmed"),
    wristbands.SENT: N_("Sent, not confirmed"),
    wristbands.UNREACHABLE: N_("Unreachable"),
    lighting.WAITING: N_("Not sent yet"),
    lighting.EXPIRED: N_("Expired, not sent"),
    lighting.CANCELLED: N_("Cancelled"),
    lighting.PUT_OUT: N_("Put out by the wearer"),
}


@blueprint.get("/bands")
@allow(EVERYONE)
def calls() -> str:
    store = the_store()
    return _page(
        "calls",
        colours=triage.colours(triage.head_count(store)),
        rooms=[room for room in rooms.occupancy(store) if room.people],
        recent=band_views.recent(store, 8),
    )


@blueprint.post("/bands/light")
@allow(EVERYONE)
def light() -> ResponseReturnValue:
    store, actor, form = the_store(), staff().name, request.form
    if "colour" in form:
        return _follow(lighting.light_colour(store, actor, one_of(*COLOURS)(form["colour"])))
    if "room" in form:
        return _follow(lighting.light_room(store, actor, read_text(form["room"])))
    if "household" in form:
        return _follow(lighting.light_household(store, actor, intake.require(store, form["household"])))
    if "person" in form:
        return _follow(lighting.light_band(store, actor, _band_of(form["person"])))
    return _follow(lighting.light_band(store, actor, read_band(form.get("band", ""))))


@blueprint.post("/bands/off")
@allow(EVERYONE)
def off() -> ResponseReturnValue:
    store, actor = the_store(), staff().name
    if "band" in request.form:
        return _follow(lighting.put_out(store, actor, read_band(request.form["band"])))
    return _follow(lighting.put_out_all(store, actor))


@blueprint.get("/bands/calls/<int:call>")
@allow(EVERYONE)
def progress(call: int) -> str:
    store = the_store()
    (found,) = lighting.calls(store, CallRow.id == min(call, 2**62)) or abort(404)
    lines = band_views.of_call(store, found)
    site.views.note(staff().name, audit.LISTED)
    counts = Counter(line.state for line in lines)
    return _paged("call", lines, call=found, counts=counts, strays=band_views.strays(store, found))


@blueprint.get("/bands/all")
@allow(EVERYONE)
def listing() -> str:
    lines = band_views.lines(the_store())
    site.views.note(staff().name, audit.LISTED)
    attention = sum(line.needs_attention for line in lines)
    return _paged("all", sorted(lines, key=lambda line: not line.needs_attention), attention=attention)


def _band_of(person: str) -> str:
    """Looked up now, since the band on a page left open may have gone to someone else."""
    if band := intake.require(the_store(), person).get("band"):
        return str(band)
    raise Problem("This person has no band.")


def _follow(call: int) -> ResponseReturnValue:
    return redirect(url_for(".progress", call=call), 303)


def _page(template: str, **values: object) -> str:
    store = the_store()
    radio = bool(store.settings[xbee.PORT])
    return page(f"bands/{template}", states=_STATES, radio=radio, moment=store.clock.monotonic(), **values)


def _paged(template: str, lines: list[band_views.Line], **values: object) -> str:
    number = page_number()
    shown = lines[(number - 1) * PAGE : number * PAGE]
    return _page(
        template, lines=shown, total=len(lines), number=number, more=len(lines) > number * PAGE, **values
    )


def _person_panel(person: Values) -> str:
    store = the_store()
    others = (each for each in roster.household_of(store, person) if each["id"] != person["id"])
    together = person["disclosure"] != "protected" and any(
        "band" in each and each["presence"] in PRESENT and each["disclosure"] != "protected"
        for each in others
    )
    line = band_views.line_of(store, person) if "band" in person else None
    return _page("person", person=person, line=line, together=together)


def _overview_panel() -> str:
    store = the_store()
    return _page("overview", counts=wristbands.status(store)["bands"]) if store.settings[xbee.PORT] else ""


def banner() -> Banner | None:
    store = the_store()
    if not store.settings[xbee.PORT]:
        return None
    radio = services.states(store).get(wristbands.SERVICE)
    if radio and radio.state in (supervisor.OK, supervisor.STARTING):
        return None
    return Banner(_("The bands' radio is not working."), url_for("status.status"), _("Status of the box"))


PANELS: Panels = {"person": _person_panel, "overview": _overview_panel}
