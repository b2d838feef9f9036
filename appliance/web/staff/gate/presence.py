"""Who is where: occupancy over time, long absences, the movement log with its undo, and the roll call."""

from collections.abc import Sequence
from itertools import groupby

from flask import Blueprint, flash, redirect, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.occupancy import Count
from appliance.domain.presence import INSIDE, LEFT, OUTSIDE, UNDONE
from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.runtime.settings import gate as settings
from appliance.store.box import audit
from appliance.store.gate import verdicts
from appliance.store.people import presence, roster, undo_move
from appliance.store.people.roster import PersonRow
from appliance.web.access import allow, staff
from appliance.web.language import _
from appliance.web.site import site, the_store
from appliance.web.staff.layout import PAPER, PEOPLE, Item, page
from appliance.web.staff.paging import page_number
from appliance.web.staff.people.person_page import visible

blueprint = Blueprint("presence", __name__)

MENU = [
    Item(N_("Who is where"), "presence.summary", PEOPLE, 6),
    Item(N_("Movement log"), "presence.log", PEOPLE, 6),
    Item(N_("Roll call"), "presence.roll_call", PAPER, 11),
]
ENTRIES = {UNDONE: N_("Last move undone")}

_SPANS = {1: N_("1 hour"), 6: N_("6 hours"), 24: N_("24 hours"), 7 * 24: N_("7 days"), 30 * 24: N_("30 days")}
_INTERVALS = 120
_LISTED = 20
_LISTED_OUT_LONG = 200


@blueprint.get("/presence")
@allow(EVERYONE)
def summary() -> str:
    store = the_store()
    hours, counts = _chart(request.args.get("hours", 0, int))
    top, out_long = max(count.present for count in counts), presence.out_long(store)
    site.views.note(staff().name, audit.LISTED)
    return page(
        "gate/presence",
        counts=counts,
        top=top,
        areas={name: _area(counts, name, top) for name in ("present", "inside")},
        spans=_SPANS,
        hours=hours,
        long_hours=store.settings[settings.LONG_OUT],
        out_long=out_long[:_LISTED_OUT_LONG],
        out_long_count=len(out_long),
        unnamed=presence.unnamed(store, _LISTED),
        left=presence.latest(store, LEFT, _LISTED),
    )


@blueprint.get("/presence/log")
@allow(EVERYONE)
def log() -> str:
    lines, more = presence.log(the_store(), page_number())
    site.views.note(staff().name, audit.LISTED)
    return page("gate/log", lines=lines, more=more, number=page_number(), gate_actor=verdicts.ACTOR)


@blueprint.route("/people/<person>/undo", methods=["GET", "POST"])
@allow(EVERYONE)
def undo(person: str) -> ResponseReturnValue:
    """It asks first: the list of taps moves under a finger as people come in."""
    store, key = the_store(), request.args.get("move", "")
    if request.method == "GET" and (plan := undo_move.undoing(store, person, key)):
        return page("gate/undo", person=visible(person), back=_back(person), **plan._asdict())
    # A second press may find the record gone with its only tap.
    if request.method == "POST" and roster.get(store, person):
        undo_move.undo(store, staff().name, person, key)
    flash(_("The move was undone."))
    return redirect(_back(person), 303)


@blueprint.get("/presence/roll-call")
@allow(EVERYONE)
def roll_call() -> str:
    store = the_store()
    site.views.note(staff().name, audit.PRINTED, "roll call")
    with store.db.snapshot():
        inside, outside = roster.where(store, PersonRow.presence == INSIDE), presence.latest(store, OUTSIDE)
    # Those with no room come last. Within a room, the order of names stays.
    inside.sort(key=lambda person: ("room" not in person, person.get("room")))
    rooms = [(room, list(members)) for room, members in groupby(inside, lambda person: person.get("room"))]
    since = {person["id"]: time for person, time in outside}
    return page("gate/roll_call", rooms=rooms, inside=len(inside), outside=outside, since=since)


def _back(person: str) -> str:
    back = request.args.get("back")
    if back == "person" and roster.get(the_store(), person):
        return url_for("people.person", person=person)
    return url_for(".log" if back == "log" else "gate.desk")


def _chart(asked: int) -> tuple[int, list[Count]]:
    """Unless a span is asked for, the shortest that reaches back to an empty refuge, and a day at most."""
    spans = (asked,) if asked in _SPANS else (1, 6, 24)
    charts = presence.histories(the_store(), [hours * 3600 for hours in spans], _INTERVALS)
    both = list(zip(spans, charts, strict=True))
    return next(((hours, counts) for hours, counts in both if not counts[0].present), both[-1])


def _area(counts: Sequence[Count], name: str, top: int) -> str:
    """An SVG path of one column for each count, in a box 100 high."""
    heights = (100 - 100 * getattr(count, name) / max(top, 1) for count in counts)
    return f"M0 100{''.join(f'V{height:.1f}h1' for height in heights)}V100z"
