"""Updating the image from a stick. The page only asks: root checks the package for itself."""

from flask import redirect, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Conflict
from appliance.domain.roles import MANAGERS
from appliance.runtime import system
from appliance.runtime.image import releases
from appliance.web.access import allow
from appliance.web.site import AlwaysReal, store
from appliance.web.staff.box.hotspot import places
from appliance.web.staff.layout import BOX, Item, page

pages = AlwaysReal("updates", __name__)

MENU = [Item(N_("Update the software"), "updates.update", BOX, 80)]


@pages.route("/update", methods=["GET", "POST"])
@allow(MANAGERS)
def update() -> ResponseReturnValue:
    offer, version = releases.on_offer(places()), places().version()
    if request.method == "POST":
        if offer is None:
            raise Conflict("No stick with an update is plugged in.")
        system.ask(store.settings, system.UPDATE)
        return redirect(url_for(".update"), 303)
    return page(
        "box/update",
        version=version,
        offer=offer if offer and offer.version != version else None,
        news=releases.news(places()),
        has_key=places().signers.exists(),
    )
