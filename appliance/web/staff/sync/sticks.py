"""The courier's stick, and the same bundles by download and upload."""

from flask import Blueprint, abort, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Problem
from appliance.domain.roles import EVERYONE, MANAGERS
from appliance.runtime import doorbell
from appliance.store.sync import exchange, peers, sticks, unstored
from appliance.web import demands
from appliance.web.access import allow, public, staff
from appliance.web.language import _, worded
from appliance.web.site import the_store
from appliance.web.staff.layout import LINKS, Banner, Item, done, page
from appliance.web.staff.sync.pairing import download

blueprint = Blueprint("sticks", __name__)

MENU = [Item(N_("USB stick or file"), "sticks.stick", LINKS, 30)]

_STATES = {
    sticks.NONE: N_("Plug in the stick"),
    sticks.UNKNOWN: N_("Unknown stick. Ask staff"),
    sticks.WRITING: N_("Writing. Do not pull it out"),
    sticks.SAFE: N_("Done. Safe to remove"),
    sticks.FAILED: N_("It did not work. Tell staff"),
}


@blueprint.get("/courier")
@public
def courier() -> ResponseReturnValue:
    """Only the state. The notes name refuges and files, and are for staff."""
    store = the_store()
    watching = doorbell.is_running(store.folder, sticks.SERVICE)
    return page("sync/courier", stick=sticks.state(store), states=_STATES, watching=watching), {
        "Refresh": "3"
    }


@blueprint.get("/stick")
@allow(EVERYONE)
def stick() -> str:
    store = the_store()
    return page(
        "sync/stick",
        stick=sticks.state(store),
        states=_STATES,
        watching=doorbell.is_running(store.folder, sticks.SERVICE),
        wished=sticks.wished(store),
    )


@blueprint.post("/stick/once")
@allow(EVERYONE)
def once() -> ResponseReturnValue:
    sticks.wish(the_store(), staff().name, sticks.ONCE)
    return done(".stick")


@blueprint.post("/stick/allow")
@allow(MANAGERS)
def allow_more() -> ResponseReturnValue:
    wanted = request.form.get("wish", "")
    sticks.wish(the_store(), staff().name, wanted if wanted in (sticks.ENROL, sticks.ROSTER) else abort(400))
    return done(".stick")


@blueprint.route("/bundles", methods=["GET", "POST"])
@allow(EVERYONE, uploads=True)
def files() -> str:
    store, notes = the_store(), []
    uploads = [file for file in request.files.getlist("file") if file]
    if request.method == "POST" and not uploads:
        raise Problem("Choose a file first.")
    for file in uploads:
        try:
            said = unstored.take(store, file.read(), exchange.STICK).said()
            notes.append((file.filename, worded(said) if said else _("It is for another box."), False))
        except Problem as problem:
            notes.append((file.filename, worded(problem), True))
    return page("sync/files", notes=notes, partners=peers.partners(store))


@blueprint.get("/bundles/<fingerprint>")
@allow(EVERYONE)
@demands.heavy_reading
def bundle(fingerprint: str) -> ResponseReturnValue:
    store = the_store()
    peer = next(
        (each for each in peers.partners(store) if each.card.fingerprint == fingerprint), None
    ) or abort(404)
    return download(exchange.bundle(store, peer), exchange.file_name(store, peer))


def banner() -> Banner | None:
    state = sticks.state(the_store()).state
    if state in (sticks.UNKNOWN, sticks.FAILED) and request.endpoint != "sticks.stick":
        return Banner(_("The USB stick needs attention."), url_for("sticks.stick"), _("USB stick or file"))
    return None
