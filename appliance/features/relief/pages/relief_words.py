"""Items, amounts and holders in the reader's language. Templates have this module as `relief`."""

from collections.abc import Iterator, Mapping

from appliance.domain import quantities
from appliance.domain.problems import N_
from appliance.features.relief.pages.ration_words import GROUPS
from appliance.features.relief.rules import needs, rations, stock
from appliance.features.relief.rules.item_words import ITEMS, UNITS
from appliance.features.relief.rules.rations import Ration
from appliance.features.relief.store.rations import table as rations_in_force
from appliance.features.relief.store.stock_lists import Catalogue
from appliance.store import Store
from appliance.web import language
from appliance.web.language import _
from appliance.web.site import the_store
from appliance.web.staff.sync.hq_messages import Supply
from appliance.web.staff.words import figure, refuge_called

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
    """A unit's word. For exactly one, English uses the unit's key, which is its singular."""
    is_one = thousandths == quantities.ONE and language.current() == "en"
    return _(UNITS[name]) if name in UNITS and not is_one else name


def labelled(name: str, counted_in: str) -> str:
    return f"{item(name)} ({unit(counted_in)})"


def group(name: str) -> str:
    return _(GROUPS[name])


def amount(thousandths: int) -> str:
    return figure(thousandths / quantities.ONE)


def when(ration: Ration) -> str:
    if not ration.is_used_up:
        return _(WHEN[ration.when])
    return _("Every %(count)s days", count=ration.period) if ration.period > 1 else _("Every day")


def holder(key: str) -> str:
    return key.removeprefix(stock.AGENCY) if key.startswith(stock.AGENCY) else refuge_called(key)


def catalogue(store: Store) -> Catalogue:
    """A catalogue that knows each item and unit in every language of the staff."""
    return Catalogue(store, _spellings(ITEMS), _spellings(UNITS) | _OTHER_UNITS)


def _spellings(words: Mapping[str, str]) -> dict[str, str]:
    translators = [language.catalogue(code).gettext for code in language.FOR_STAFF]
    return {say(word): key for key, word in words.items() for say in translators} | {
        key: key for key in words
    }


def supplies() -> Iterator[Supply]:
    for each in rations_in_force(the_store()):
        nearest = needs.reported_as(each) if each.when == rations.ON_DEMAND else None
        yield Supply(each.item, labelled(each.item, each.unit), nearest)
