"""Pages made for paper."""

from collections import Counter
from urllib.parse import urlsplit

from flask import Blueprint, g, render_template, request

from appliance.domain.presence import PRESENT
from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.runtime.settings import site as settings
from appliance.store.box import audit
from appliance.store.people import roster as people
from appliance.store.people.roster import PersonRow
from appliance.web import demands, language, qr
from appliance.web.access import allow, staff
from appliance.web.site import address, site, store
from appliance.web.staff.layout import PAPER, Item, page

blueprint = Blueprint("printing", __name__)

MENU = [Item(N_("Print"), "printing.choose", PAPER, 10, first=True)]


@blueprint.get("/print")
@allow(EVERYONE)
def choose() -> str:
    return page(
        "people/print/choose", unreachable=urlsplit(address()).hostname in ("localhost", "127.0.0.1", "::1")
    )


@blueprint.get("/print/roster")
@allow(EVERYONE)
@demands.heavy_reading
def roster() -> str:
    site.views.note(staff().name, audit.PRINTED, "roster")
    return page("people/print/roster", people=people.where(store, PersonRow.presence.in_(PRESENT)))


@blueprint.get("/print/allergies")
@allow(EVERYONE)
def allergies() -> str:
    site.views.note(staff().name, audit.PRINTED, "allergies")
    here = people.where(store, PersonRow.presence.in_(PRESENT))
    listed = [each for each in here if each.keys() & {"allergens", "diet"}]
    # Last, so that a place in the order of names gives nobody away.
    listed.sort(key=lambda each: each["disclosure"] == "protected")
    items = (
        (column, item) for column in ("allergens", "diet") for each in listed for item in each.get(column, ())
    )
    return page("people/print/allergies", people=listed, totals=Counter(items).most_common())


@blueprint.get("/print/form")
@allow(EVERYONE)
def form() -> str:
    """In any language that evacuees are offered, since they are the ones who fill it in."""
    if request.args.get("in") in language.NAMES:
        g.language = request.args["in"]
    return render_template("public/paper_form.html")


@blueprint.get("/print/poster")
@allow(EVERYONE)
def poster() -> str:
    g.language = store.settings[settings.LANGUAGE]
    name, password = store.settings[settings.WIFI_NAME], store.settings[settings.WIFI_PASSWORD]
    return render_template(
        "public/poster.html",
        name=name,
        password=password,
        wifi=qr.wifi(name, password),
        address=f"{address()}/",
    )
