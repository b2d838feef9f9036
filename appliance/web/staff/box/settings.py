"""The settings that a manager changes, and the switch between peacetime and an open refuge."""

from functools import cache
from typing import Any
from zoneinfo import available_timezones

from flask import Blueprint, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE, MANAGERS
from appliance.formats.text import read_text
from appliance.runtime.settings import Setting, box, site
from appliance.web import language
from appliance.web.access import allow, may
from appliance.web.forms import Choice, Form, Text
from appliance.web.language import _, worded
from appliance.web.site import store, the_store
from appliance.web.staff.layout import BOX, Banner, Item, done, page

blueprint = Blueprint("settings", __name__)

MENU = [Item(N_("Settings"), "settings.change", BOX, 30)]

_REGIONS = (
    "Africa/",
    "America/",
    "Asia/",
    "Atlantic/",
    "Australia/",
    "Europe/",
    "Indian/",
    "Pacific/",
    "UTC",
)
_FIELDS: dict[str, Setting[Any]] = {
    "name": box.NAME,
    "open": site.OPEN,
    "timezone": box.ZONE,
    "language": site.LANGUAGE,
    "wifi_name": site.WIFI_NAME,
    "wifi_password": site.WIFI_PASSWORD,
    "address": site.ADDRESS,
}


def _address(typed: str) -> str:
    return site.ADDRESS.read(text) if (text := read_text(typed)) else ""


class SettingsForm(Form):
    name = Text(N_("Name of the refuge"), required=True)
    open = Choice(
        N_("Is the refuge open?"),
        required=True,
        options={
            "yes": N_("Open: people who register are here"),
            "no": N_("Peacetime: they are only expected"),
        },
    )
    timezone = Choice(N_("Time zone"), required=True)
    language = Choice(
        N_("Language of the poster, and for phones set to any other"), required=True, options=language.NAMES
    )
    wifi_name = Text(N_("Wi-Fi name on the poster"))
    wifi_password = Text(N_("Wi-Fi password on the poster"))
    address = Text(N_("Web address on the poster"), _address)


@blueprint.route("/settings", methods=["GET", "POST"])
@allow(MANAGERS)
def change() -> ResponseReturnValue:
    given = {site.OPEN.key: "yes"} | store.settings.given()
    form = SettingsForm.shown({name: given.get(each.key, each.default) for name, each in _FIELDS.items()})
    zone = str(store.settings[box.ZONE])
    form.timezone.options = zones() | {zone: zone}
    if form.accepted():
        store.settings.update({_FIELDS[name].key: text for name, text in form.values().items()})
        return done(".change")
    return page("box/settings", form=form)


@blueprint.route("/open", methods=["GET", "POST"])
@allow(EVERYONE)
def open_refuge() -> ResponseReturnValue:
    """Any of the staff may do this: on the night, the manager may not have come yet."""
    if request.method == "POST":
        store.settings.update({site.OPEN.key: "yes"})
        return done("overview.overview", _("The refuge is open."))
    return page("box/open")


def banner() -> Banner | None:
    if the_store().settings[site.OPEN]:
        return None
    text = _("Peacetime: people who register are not counted as here.")
    return Banner(text, url_for("settings.open_refuge"), _("Open the refuge"))


@cache
def zones() -> dict[str, str]:
    return {zone: zone for zone in sorted(available_timezones()) if zone.startswith(_REGIONS)}


def fault_banner() -> Banner | None:
    if not (fault := the_store().real.settings.fault):
        return None
    link = url_for("settings.change") if may("settings.change") else ""
    return Banner(worded(fault), link, _("Check and save the settings"))
