"""Switching features on and off."""

from collections.abc import Callable

from flask import abort, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Problem
from appliance.domain.roles import MANAGERS
from appliance.runtime import subjects
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings.features import OFF
from appliance.store import Store
from appliance.store.box import audit
from appliance.store.status import feature_states
from appliance.store.sync import peers
from appliance.web.access import allow, staff
from appliance.web.language import _, worded
from appliance.web.site import AlwaysReal, the_store
from appliance.web.staff.layout import BOX, Item, done, page

blueprint = AlwaysReal("features", __name__)

MENU = [Item(N_("Features"), "features.switch", BOX, 35)]

SWITCHED_ON, SWITCHED_OFF = N_("Switched a feature on"), N_("Switched a feature off")

# Why the feature that offers this must not be switched off just now: it would hide something urgent.
OBJECTIONS: Hook[Callable[[Store], Problem | None]] = Hook(Part.PAGES)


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
    if turning_off and (objection := _objection(store, name)):
        return _listing(store, worded(objection)), 409
    _set(store, name, turning_off)
    said = N_("Switched off: %(name)s. Its data is kept.") if turning_off else N_("Switched on: %(name)s.")
    return done(".switch", _(said, name=_(subjects.title(name))))


def _listing(store: Store, refusal: str = "") -> str:
    found = [(name, subjects.named(name), state) for name, state in feature_states(store).items()]
    return page("box/features", features=found, refusal=refusal)


def _objection(store: Store, name: str) -> Problem | None:
    if name in store.settings[OFF]:
        return None
    return next(filter(None, (objection(store) for objection in OBJECTIONS.offered_by(name))), None)


def _set(store: Store, name: str, off: bool) -> None:
    # The transaction also keeps two managers from changing the list at once.
    with store.transaction():
        before = OFF.read(store.settings.given().get(OFF.key, ""))
        if (after := before | {name} if off else before - {name}) != before:
            store.settings.update({OFF.key: ",".join(sorted(after))})
            audit.note(store, staff().name, SWITCHED_OFF if off else SWITCHED_ON, name)
    peers.wake_links(store)
