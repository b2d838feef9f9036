"""Items, amounts and holders in the reader's language. Templates have this module as `relief`."""

from collections.abc import Mapping

from appliance.domain import quantities
from appliance.domain.problems import N_
from appliance.features.relief.pages.ration_words import GROUPS, ITEMS, UNITS
from appliance.features.relief.rules import rations, stock
from appliance.features.relief.rules.rations import Ration
from appliance.features.relief.store.stock_lists import Catalogue
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.sync import refuges
from appliance.web import language
from appliance.web.language import _
from appliance.web.site import the_store

WHEN = {
    rations.EVERY: N_("Again and again"),
    rations.ONCE: N_("Once"),
    rations.LATER: N_("Once, after the second day"),
    rations.ON_DEMAND: N_("When asked for"),
}
MOVEMENTS = {
    stock.RECEIVED: N_("Received"),
    stock.HANDED_OUT: N_("Handed out"),
    stock.CORRECTED: N_("Corrected"),
    stock.SENT: N_("Shipped"),
    stock.ARRIVED: N_("Shipment arrived"),
}
_OTHER_UNITS = {"l": "litre", "liter": "litre", "liters": "litre", "リットル": "litre", "pcs": "piece"}


def item(name: str) -> str:
    return _(ITEMS[name]) if name in ITEMS else name


def unit(name: str, thousandths: int = 0) -> str:
    """Of the staff's languages only English has plurals, and its singular is the unit's own name."""
    is_one = thousandths == quantities.ONE and language.current() == "en"
    return _(UNITS[name]) if name in UNITS and not is_one else name


def labelled(name: str, counted_in: str) -> str:
    return f"{item(name)} ({unit(counted_in)})"


def group(name: str) -> str:
    return _(GROUPS[name])


def figure(number: float) -> str:
    text = f"{number:,.3f}".rstrip("0").rstrip(".")
    return text.translate(str.maketrans(",.", ".,")) if language.current() == "id" else text


def amount(thousandths: int) -> str:
    return figure(thousandths / quantities.ONE)


def when(ration: Ration) -> str:
    if not ration.is_used_up:
        return _(WHEN[ration.when])
    return _("Every %(count)s days", count=ration.period) if ration.period > 1 else _("Every day")


def holder(key: str) -> str:
    store = the_store()
    if key.startswith(stock.AGENCY):
        return key.removeprefix(stock.AGENCY)
    if key == store.refuge:
        return store.settings[box.NAME] or key
    site = refuges.find(store, key)
    return f"{key} {site.name}" if site and site.name != key else key


def catalogue(store: Store) -> Catalogue:
    """One that knows each item and unit in every language of the staff."""
    return Catalogue(store, _spellings(ITEMS), _spellings(UNITS) | _OTHER_UNITS)


def _spellings(words: Mapping[str, str]) -> dict[str, str]:
    translators = [language.catalogue(code).gettext for code in language.FOR_STAFF]
    return {say(word): key for key, word in words.items() for say in translators} | {
        key: key for key in words
    }
