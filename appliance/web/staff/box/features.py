"""Switching features on and off."""

from flask import abort, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Conflict
from appliance.domain.roles import MANAGERS
from appliance.runtime import subjects
from appliance.store import Store
from appliance.store.box import switching
from appliance.store.status import feature_states
from appliance.store.sync import peers
from appliance.web.access import allow, staff
from appliance.web.language import _, worded
from appliance.web.site import AlwaysReal, the_store
from appliance.web.staff.layout import BOX, Item, done, page

blueprint = AlwaysReal("features", __name__)

MENU = [Item(N_("Features"), "features.switch", BOX, 35)]


@blueprint.route("/features", methods=["GET", "POST"])
@allow(MANAGERS)
def switch() -> ResponseReturnValue:
    """Each button names one feature and its new state, so an old page undoes nobody else's choice."""
    store = the_store()
    if request.method != "POST":
        return _listing(store)
    turning_off = "off" in request.form
    if (name := request.form.get("off" if turning_off else "on", "")) not in subjects.FEATURES:
        abort(400)
    try:
        switching.switch(store, staff().name, name, turning_off)
    except Conflict as objection:
        return _listing(store, worded(objection)), 409
    peers.wake_links(store)
    said = N_("Switched off: %(name)s. Its data is kept.") if turning_off else N_("Switched on: %(name)s.")
    return done(".switch", _(said, name=_(subjects.title(name))))


def _listing(store: Store, refusal: str = "") -> str:
    found = [(name, subjects.named(name), state) for name, state in feature_states(store).items()]
    return page("box/features", features=found, refusal=refusal)
