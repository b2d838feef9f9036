"""The settings that come from the card's refuge.txt, and those that the image needs."""

import hashlib

from appliance.domain import ids
from appliance.runtime import files
from appliance.runtime.image import boot_file, hotspot
from appliance.runtime.image.places import Places
from appliance.runtime.settings import box, site
from appliance.store import Store
from appliance.store.box import setup

_FACT = "card.lines"


def take_in(store: Store, places: Places) -> None:
    """Apply the lines of refuge.txt that have changed.

    So what staff set on a page later outlasts the next start.
    """
    values, taken = boot_file.load(places).values, store.fact(_FACT) or {}
    marks = {
        key: hashlib.sha256(value.encode()).hexdigest()[:16] if value else "" for key, value in values.items()
    }
    changed = {key: value for key, value in values.items() if marks[key] != taken.get(key, "")}
    if code := changed.pop(boot_file.SETUP_CODE, ""):
        with files.replacing(setup.path(store)) as file:
            file.write(f"{ids.grouped(ids.typed_code(code))}\n".encode())
    setup.code(store)
    _set(
        store, {key: text for key, text in changed.items() if text or key not in (box.CODE.key, box.NAME.key)}
    )
    _set(store, _usual(store, places) | boot_file.fixed(places))
    if taken | marks != taken:
        store.set_fact(_FACT, taken | marks)


def _usual(store: Store, places: Places) -> dict[str, str]:
    """What the poster shows. Staff read it over HTTPS, where evacuees' phones would meet a warning."""
    if not hotspot.is_enabled(places):
        return {}
    address, own = store.settings[site.ADDRESS], f"http://{hotspot.ADDRESS}"
    # Headquarters' address goes on its card, and at a refuge this one is the refuge itself.
    if address in ("", own):
        address = "" if store.settings[box.ROLE] == "hq" else own
    return {
        site.ADDRESS.key: address,
        site.WIFI_NAME.key: store.settings[site.WIFI_NAME] or hotspot.usual_name(places),
    }


def _set(store: Store, texts: dict[str, str]) -> None:
    """Writing the file starts all this again, so it is written only when something differs."""
    given = store.settings.given()
    if news := {key: text for key, text in texts.items() if text != given.get(key, "")}:
        store.settings.update(news)
