"""Answering calls for help, and the neighbours that keep them safe."""

from collections.abc import Iterator

from flask import Blueprint, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.features.living import settings
from appliance.features.living.pages.public_parts import NEEDS
from appliance.features.living.pages.staff_parts import PAGE, refuge_names, topic_sent
from appliance.features.living.rules.report_kinds import WAITING
from appliance.features.living.store import (
    help_requests,
    incidents,
    message_board,
    neighbours,
    notices,
    relayed_bundles,
    unsaved_calls,
)
from appliance.store import Store
from appliance.store.box import audit, services
from appliance.store.sync import peers
from appliance.store.sync.receipts import Receipts
from appliance.web.access import allow, may, staff
from appliance.web.language import _
from appliance.web.site import site, the_store
from appliance.web.staff.layout import LINKS, LIVING, Banner, Item, Panels, done, page
from appliance.web.staff.paging import page_number
from appliance.web.staff.people import floods
from appliance.web.staff.power.battery_page import time_left
from appliance.web.staff.status_lines import Service

blueprint = Blueprint("calls", __name__)

MENU = [
    Item(N_("Calls for help"), "calls.listing", LIVING, 10, first=True),
    Item(N_("Neighbouring boxes"), "calls.nearby", LINKS, 60, "refuge"),
]
ENTRIES = {help_requests.CALLED: N_("Asked for help")}
SERVICES = {neighbours.SERVICE: Service(N_("Neighbouring boxes"), N_("Ask the manager to restart the box."))}


@blueprint.route("/calls", methods=["GET", "POST"])
@allow(EVERYONE)
def listing() -> ResponseReturnValue:
    store, number = the_store(), page_number()
    if request.method == "POST":
        unsaved_calls.move(store, staff().name, topic_sent(), request.form.get("stage", -1, int))
        return done(".listing")
    found = help_requests.listed(store, ~help_requests.IN_A_FLOOD, skip=(number - 1) * PAGE, most=PAGE + 1)
    site.views.note(staff().name, audit.LISTED)
    return page(
        "living/calls",
        calls=[*unsaved_calls.still_open(store) * (number == 1), *found[:PAGE]],
        floods=floods.cards(FLOODS),
        needs=NEEDS,
        refuges=refuge_names(each.refuge for each in found),
        receipts=None if store.is_hq else Receipts(store),
        lodgements=neighbours.lodgements(store),
        number=number,
        has_more=len(found) > PAGE,
    )


@blueprint.get("/neighbours")
@allow(EVERYONE)
def nearby() -> str:
    store = the_store()
    return page(
        "living/neighbours",
        state=services.states(store).get(neighbours.SERVICE),
        is_on=neighbours.is_on(store),
        own=neighbours.advert(store),
        seen=neighbours.seen(store),
        names=peers.names(store),
        held=relayed_bundles.held(store),
        hours=store.settings[settings.HOURS],
        time_left=time_left,
    )


def banner() -> Banner | None:
    if not may("calls.listing"):
        return None
    unsaved = sum(each.stage == WAITING for each in unsaved_calls.still_open(the_store()))
    if not (count := help_requests.waiting(the_store()) + unsaved):
        return None
    text = _("Calls for help that nobody has answered: %(count)s", count=count)
    return Banner(text, url_for("calls.listing"), _("Open"), urgent=True)


def _describe(store: Store, topics: list[str]) -> Iterator[floods.Line]:
    wanted = set(topics)
    for each in (
        each for each in help_requests.listed(store, help_requests.IN_A_FLOOD) if each.topic in wanted
    ):
        said = " · ".join(filter(None, [each.place, each.name, each.text[:200]]))
        yield floods.Line(each.topic, _(NEEDS[each.need]), said)


FLOODS = floods.Kind(
    help_requests.FLOODS,
    EVERYONE,
    N_("Calls for help that came faster than anyone can type: %(count)s. They may be false."),
    N_("Removing closes them, here and at headquarters."),
    "calls.listing",
    _describe,
    help_requests.close_flood,
)


def flood_banner() -> Banner | None:
    return floods.banner(FLOODS)


def _to_do(refuge: str = "") -> str:
    store = the_store()
    withheld = [] if store.is_hq else [each for each in notices.managed(store) if each.is_withheld]
    lines = [
        (_("Calls for help"), "calls.listing", help_requests.count_open(store, refuge)),
        (_("Notices"), "noticing.write", len(withheld)),
        (_("Message board"), "noticing.moderate", 0 if store.is_hq else message_board.waiting(store)),
        (
            _("Incidents"),
            "incidents.listing",
            sum(incidents.tally(store, incidents.UNVERIFIED, refuge).values()),
        ),
    ]
    waiting = [line for line in lines if line[2] and may(line[1])]
    return page("living/to_do", lines=waiting) if waiting else ""


PANELS: Panels = {"waiting": _to_do, "refuge": _to_do, "situation": _to_do}
