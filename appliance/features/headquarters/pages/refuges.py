"""The directory of refuges, and one refuge's page."""

import re
from typing import Any

from flask import Blueprint, abort, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Conflict, Problem
from appliance.domain.roles import ANY_ACCOUNT, MANAGERS
from appliance.domain.sync.refuges import MOST_CAPACITY, Refuge
from appliance.features.headquarters.formats.shelters import values
from appliance.features.headquarters.pages import board_words as said
from appliance.features.headquarters.rules.refuge_summaries import Summary
from appliance.features.headquarters.store import refuge_summaries
from appliance.formats.positions import read_typed
from appliance.formats.text import read_text
from appliance.runtime.settings import box
from appliance.store.sync import refuges, reports
from appliance.web import maps
from appliance.web.access import allow, staff
from appliance.web.forms import Form, Text
from appliance.web.site import the_store
from appliance.web.staff.layout import LINKS, Item, done, page
from appliance.web.staff.paging import page_number
from appliance.web.staff.sync.reports import LINE_WORDS

blueprint = Blueprint("refuges", __name__)

MENU = [Item(N_("Directory of refuges"), "refuges.directory", LINKS, 10, "hq")]

PAGE = 50
_TREND_DAYS = 14


def _capacity(text: str) -> int | None:
    capacity = values.read_capacity(text)
    if text.strip() and not capacity:
        raise Problem("Give a whole number from 1 to %(most)s.", most=MOST_CAPACITY)
    return capacity


def _facilities(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, re.split("[;、,，\n]", read_text(text)))))


class RefugeForm(Form):
    code = Text(
        N_("Refuge code"),
        box.CODE.read,
        required=True,
        hint=N_("The same as on its box, or in its text messages."),
        attributes={"class": "medium"},
    )
    name = Text(N_("Name of the refuge"), lambda text: read_text(text, 200), required=True)
    capacity = Text(N_("Capacity"), _capacity, attributes={"inputmode": "numeric", "class": "medium"})
    address = Text(N_("Address"))
    phone = Text(N_("Phone number"))
    facilities = Text(N_("Facilities"), _facilities, hint=N_("With commas between them."))
    position = Text(N_("Latitude, longitude"), read_typed, hint=N_("Type them, or tap the map."))


@blueprint.get("/refuges")
@allow(ANY_ACCOUNT)
def directory() -> str:
    text, number = request.args.get("q", "")[:100], page_number()
    found = refuges.listed(the_store(), *refuges.matching(text), limit=PAGE + 1, skip=(number - 1) * PAGE)
    return page(
        "headquarters/directory",
        found=found[:PAGE],
        has_more=found[PAGE:],
        text=text,
        number=number,
        said=said,
    )


@blueprint.get("/refuges/<code>")
@allow(ANY_ACCOUNT)
def refuge(code: str) -> str:
    store = the_store()
    standing = refuge_summaries.find(store, code) or abort(404)
    site, state = standing.refuge, standing.state(refuge_summaries.heard_since(store))
    past = reports.history(store, code, store.now() - _TREND_DAYS * 86400)
    counts = [(each.time, Summary(site, each).counts) for each in past]
    where = site.position
    return page(
        "headquarters/refuge",
        standing=standing,
        state=state,
        heard=said.heard(standing, store.now()),
        lines=LINE_WORDS,
        places=[maps.Place(maps.point(*where), site.name, look=said.LOOKS[state])] if where else [],
        charts=said.trends(store, counts, site.capacity),
        said=said,
    )


@blueprint.route("/directory/new", methods=["GET", "POST"], defaults={"code": ""})
@blueprint.route("/refuges/<code>/edit", methods=["GET", "POST"])
@allow(MANAGERS)
def edit(code: str) -> ResponseReturnValue:
    store = the_store()
    site = (refuge_summaries.find(store, code) or abort(404)).refuge if code else Refuge("", "")
    form = RefugeForm.shown(_shown(site))
    if form.accepted():
        given = form.values()
        new, (lat, lon) = given.pop("code"), given.pop("position") or (None, None)
        with form.catching("code"), store.transaction():
            if not code and refuges.find(store, new):
                raise Conflict("Another refuge has the code %(code)s.", code=new)
            if code and code != new:
                _check_nobody_is_left(code)
                refuges.recode(store, staff().name, code, new)
            refuges.save(store, staff().name, new, **given, lat=lat, lon=lon)
            return done(".refuge", code=new)
    return page("headquarters/edit", form=form, code=code)


@blueprint.post("/refuges/<code>/remove")
@allow(MANAGERS)
def remove(code: str) -> ResponseReturnValue:
    _check_nobody_is_left(code)
    refuges.remove(the_store(), staff().name, code)
    return done(".directory")


def _check_nobody_is_left(code: str) -> None:
    """Refuse to give up a code under which people are still counted.

    A shelter with no box could never report under it again, so its count would stand for ever.
    """
    if (standing := refuge_summaries.find(the_store(), code)) and standing.people and not standing.paired:
        raise Conflict(
            "People are still counted under the code %(code)s. It must first report 0, by text or by voice.",
            code=code,
        )


def _shown(site: Refuge) -> dict[str, Any]:
    position = f"{site.lat},{site.lon}" if site.position else ""
    return site._asdict() | {"facilities": ", ".join(site.facilities), "position": position}
