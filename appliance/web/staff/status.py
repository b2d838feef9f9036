"""How the box's own parts are."""

from flask import Blueprint

import appliance
from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.runtime import supervisor
from appliance.store import services
from appliance.web.access import allow
from appliance.web.site import store
from appliance.web.staff.layout import BOX, Item, page

blueprint = Blueprint("status", __name__)

MENU = [Item(N_("Status of the box"), "status.status", BOX, 5)]

_STATES = {
    supervisor.OK: N_("Working"),
    supervisor.STARTING: N_("Starting"),
    supervisor.FAILED: N_("Not working"),
    supervisor.STOPPED: N_("Stopped"),
}


@blueprint.get("/status")
@allow(EVERYONE)
def status() -> str:
    return page(
        "status",
        services=services.states(store),
        states=_STATES,
        box=store.box,
        version=appliance.__version__,
    )
