"""Setting up the gate: which way each reader counts, and which devices are gate screens."""

from flask import Blueprint, Response, make_response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.gate import Mode
from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.formats.text import read_text
from appliance.runtime.settings.kinds import one_of
from appliance.runtime.supervisor import OK
from appliance.store.box import accounts
from appliance.store.gate import readers, screens
from appliance.web import access
from appliance.web.access import allow, staff
from appliance.web.language import _
from appliance.web.public import gate as screen
from appliance.web.site import the_store
from appliance.web.staff.layout import BOX, Banner, Item, Panels, done, page

blueprint = Blueprint("readers", __name__)

MENU = [Item(N_("Card readers and gate screens"), "readers.listing", BOX, 10)]

DIRECTIONS: dict[str, str] = {
    Mode.TOGGLE: N_("In and out by turns"),
    Mode.IN: N_("In only"),
    Mode.OUT: N_("Out only"),
}
MODES = DIRECTIONS | {Mode.DESK: N_("Desk reader: counts nobody")}

# The longest that a browser keeps a cookie.
_KEY_SECONDS = 400 * 86400


@blueprint.get("/gate/readers")
@allow(EVERYONE)
def listing() -> str:
    store = the_store()
    return page(
        "gate/readers",
        readers=readers.listed(store),
        screens=screens.listed(store),
        modes=MODES,
        directions=DIRECTIONS,
    )


@blueprint.post("/gate/readers")
@allow(EVERYONE)
def change() -> ResponseReturnValue:
    """Any of the staff may do this: on the night, the manager may not have come yet."""
    store, name = the_store(), read_text(request.form.get("reader", ""))
    if "forget" in request.form:
        readers.forget(store, name)
    else:
        readers.set_mode(store, name, Mode(one_of(*MODES)(request.form.get("mode", ""))))
    return done(".listing")


@blueprint.post("/gate/screens")
@allow(EVERYONE)
def set_up_screen() -> Response:
    store, reader = the_store(), request.form.get("reader", "")
    mode = Mode(one_of(*DIRECTIONS)(request.form.get("mode", "")))
    reader = reader and readers.require(store, reader).name
    key = screens.set_up(store, staff().name, reader, mode, request.cookies.get(screen.COOKIE, ""))
    response = make_response(redirect(url_for("screen.show"), 303))
    response.set_cookie(
        screen.COOKIE, key, _KEY_SECONDS, httponly=True, samesite="Lax", secure=request.is_secure
    )
    if "stay" not in request.form:
        accounts.revoke(store, request.cookies[access.COOKIE])
        response.delete_cookie(access.COOKIE)
    return response


@blueprint.post("/gate/screens/remove")
@allow(EVERYONE)
def remove_screen() -> ResponseReturnValue:
    screens.remove(the_store(), read_text(request.form.get("screen", "")))
    return done(".listing")


def banner() -> Banner | None:
    if all(reader.state == OK for reader in readers.listed(the_store())):
        return None
    return Banner(_("A card reader is not working."), url_for("readers.listing"), _("Card readers"))


def _status() -> str:
    found = readers.listed(the_store())
    return render_template("staff/gate/status_panel.html", readers=found, modes=MODES) if found else ""


PANELS: Panels = {"status": _status}
