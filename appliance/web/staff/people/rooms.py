"""Setting up the rooms."""

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import MANAGERS
from appliance.formats.text import read_text
from appliance.runtime.settings.kinds import whole
from appliance.store.people import rooms
from appliance.web.access import allow, staff
from appliance.web.forms import Form, Text
from appliance.web.site import store
from appliance.web.staff.layout import BOX, Item, done, page

blueprint = Blueprint("rooms", __name__)

MENU = [Item(N_("Rooms"), "rooms.listing", BOX, 20)]


class RoomForm(Form):
    name = Text(N_("Room"), required=True, hint=N_("To change a room's capacity, give its name again."))
    capacity = Text(
        N_("Capacity"),
        whole(1, 100_000),
        required=True,
        attributes={"inputmode": "numeric", "class": "short"},
    )


@blueprint.route("/rooms", methods=["GET", "POST"])
@allow(MANAGERS)
def listing() -> ResponseReturnValue:
    form = RoomForm.shown()
    if "remove" in request.form:
        rooms.remove(store, staff().name, read_text(request.form["remove"]))
        return done(".listing")
    if form.accepted():
        rooms.set_room(store, staff().name, **form.values())
        return done(".listing")
    return page("people/rooms", form=form, rooms=rooms.occupancy(store))
