"""The image's Wi-Fi, and its set-up sheet. `front` mounts these pages; other boxes have none."""

from collections.abc import Iterator
from typing import Any

from flask import url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Problem
from appliance.domain.roles import EVERYONE, MANAGERS
from appliance.formats.text import read_text
from appliance.runtime.image import boot_file, certificate, hotspot
from appliance.runtime.image.places import Places
from appliance.runtime.settings import Setting
from appliance.runtime.settings import hotspot as settings
from appliance.runtime.settings import site as poster
from appliance.web.access import allow, may
from appliance.web.forms import Choice, Form, Text
from appliance.web.language import _
from appliance.web.site import AlwaysReal, site, store
from appliance.web.staff.layout import BOX, PAPER, Banner, Item, done, page
from appliance.web.staff.status_lines import Line

pages = AlwaysReal("hotspot", __name__)

MENU = [Item(N_("Wi-Fi"), "hotspot.change", BOX, 31), Item(N_("Set-up sheet"), "hotspot.sheet", PAPER, 90)]

_NAME = N_("A Wi-Fi name holds up to 32 Latin letters, or 10 Japanese ones.")
_PASSWORD = N_("A Wi-Fi password has 8 to 63 Latin letters, digits or signs.")
_FULL = N_(
    "It is full, so more phones may not get on. "
    "Plug in access points, or ask those who have registered to switch off Wi-Fi."
)
_FIELDS: dict[str, Setting[Any]] = {
    "name": poster.WIFI_NAME,
    "password": poster.WIFI_PASSWORD,
    "country": settings.COUNTRY,
    "channel": settings.CHANNEL,
    "access_points": settings.ACCESS_POINTS,
    "own_radio": settings.OWN_RADIO,
}


def _name(typed: str) -> str:
    if not hotspot.name_fits(name := read_text(typed)):
        raise Problem(_NAME)
    return name


def _password(typed: str) -> str:
    if not hotspot.password_fits(password := read_text(typed)):
        raise Problem(_PASSWORD)
    return password


class WifiForm(Form):
    name = Text(N_("Wi-Fi name"), _name, required=True)
    password = Text(N_("Wi-Fi password"), _password, attributes={"autocomplete": "off"})
    country = Text(N_("Country, in two letters"), settings.COUNTRY.read, attributes={"class": "medium"})
    channel = Text(N_("Channel"), settings.CHANNEL.read, required=True, attributes={"class": "medium"})
    access_points = Choice(
        N_("Are access points plugged in?"),
        required=True,
        hint=N_("The box hands out addresses on that cable. It must not lead to anyone else's network."),
        options={
            settings.NOWHERE: N_("No"),
            settings.ETHERNET: N_("Yes, in the Ethernet port"),
            settings.USB: N_("Yes, through a USB adapter"),
        },
    )
    own_radio = Choice(
        N_("With access points, keep the box's own Wi-Fi on too?"),
        required=True,
        options={"yes": N_("Yes"), "no": N_("No")},
    )


def places() -> Places:
    kept: Places = site.kept["places"]
    return kept


@pages.route("/wifi", methods=["GET", "POST"])
@allow(MANAGERS)
def change() -> ResponseReturnValue:
    given = {settings.OWN_RADIO.key: "yes"} | store.settings.given()
    form = WifiForm.shown({name: given.get(each.key, each.default) for name, each in _FIELDS.items()})
    if form.accepted():
        store.settings.update({_FIELDS[name].key: str(value) for name, value in form.values().items()})
        return done(".change")
    return page("box/wifi", form=form, slips=boot_file.load(places()).problems)


@pages.get("/setup-sheet")
@allow(EVERYONE)
def sheet() -> str:
    return page(
        "box/sheet",
        name=store.settings[poster.WIFI_NAME],
        address=f"https://{hotspot.ADDRESS}/staff/",
        fingerprint=certificate.fingerprint(places()),
    )


def status_lines() -> Iterator[Line]:
    if not may("hotspot.sheet") or not hotspot.is_enabled(places()):
        return
    name, radios = _("The box's own Wi-Fi"), hotspot.radios(places())
    for radio in radios:
        yield Line(name, _("Phones: %(number)s", number=radio.phones), advice=_(_FULL) if radio.full else "")
    if not radios:
        yield Line(name, _("Stopped"))
    wired = store.settings[settings.ACCESS_POINTS] != settings.NOWHERE
    yield Line(_("Set up for access points"), _("Yes") if wired else _("No"))


def banner() -> Banner | None:
    """The settings page and the card take names and passwords that no radio does."""
    if not may("hotspot.change") or not hotspot.is_enabled(places()):
        return None
    name, password = store.settings[poster.WIFI_NAME], store.settings[poster.WIFI_PASSWORD]
    if not hotspot.password_fits(password):
        text = " ".join((_("The Wi-Fi is open, because its password cannot be used."), _(_PASSWORD)))
    elif name and not hotspot.name_fits(name):
        text = _(_NAME)
    elif _card_has_slips():
        text = _("Part of refuge.txt on the card was not used.")
    else:
        return None
    return Banner(text, url_for("hotspot.change"), _("Wi-Fi"))


def _card_has_slips() -> bool:
    """The file is read once for each start of the box."""
    if "card slips" not in site.kept:
        site.kept["card slips"] = boot_file.load(places()).problems
    return bool(site.kept["card slips"])
