"""Relief agencies and their accounts, and what the page for donors says."""

from collections.abc import Sequence
from typing import Any

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import MANAGERS
from appliance.features.relief import settings as relief
from appliance.features.relief.formats.rations import read_name
from appliance.features.relief.pages.relief_parts import NUMBER, page
from appliance.features.relief.store import agencies
from appliance.runtime.settings.kinds import Setting
from appliance.web.access import allow
from appliance.web.forms import Form, Text
from appliance.web.language import _
from appliance.web.site import the_store
from appliance.web.staff import layout
from appliance.web.staff.layout import RELIEF, Item, done

blueprint = Blueprint("agencies", __name__)

MENU = [
    Item(N_("Page for donors"), "donors.show", RELIEF, 60),
    Item(N_("Agencies"), "agencies.listing", RELIEF, 80, "hq"),
    Item(N_("Relief settings"), "agencies.settings", RELIEF, 90),
]


_SETTINGS: Sequence[Setting[Any]] = relief.SETTINGS


class AgencyForm(Form):
    name = Text(N_("Name of the agency"), read_name, required=True)


class SettingsForm(Form):
    days = Text(N_("Days to plan for"), relief.DAYS.read, required=True, attributes=NUMBER)
    contact = Text(
        N_("For donors: whom to ring, and where to bring things"), relief.CONTACT.read, attributes={"rows": 3}
    )
    unwanted = Text(
        N_("For donors: what not to send, one thing a line"), relief.UNWANTED.read, attributes={"rows": 4}
    )


@blueprint.route("/agencies", methods=["GET", "POST"])
@allow(MANAGERS)
def listing() -> ResponseReturnValue:
    store, form = the_store(), AgencyForm.shown()
    if form.accepted():
        agencies.add(store, form.name.value)
        return done(".listing")
    return page("agencies", form=form, agencies=agencies.listed(store), members=agencies.members(store))


@blueprint.post("/agencies/member")
@allow(MANAGERS)
def assign() -> ResponseReturnValue:
    store = the_store()
    if (account := request.form.get("account", "")) in agencies.members(store):
        agencies.assign(store, account, request.form.get("agency", ""))
    return done(".listing")


@blueprint.route("/relief-settings", methods=["GET", "POST"])
@allow(MANAGERS)
def settings() -> ResponseReturnValue:
    store = the_store()
    form = SettingsForm.shown({each.key.removeprefix("relief."): store.settings[each] for each in _SETTINGS})
    if form.accepted():
        store.settings.update({f"relief.{name}": str(value) for name, value in form.values().items()})
        return done(".settings")
    return layout.page("form", form=form, title=_("Relief settings"))
