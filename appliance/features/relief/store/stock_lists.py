"""Taking a spreadsheet into a ledger, whole or not at all."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from appliance.domain.problems import Conflict, Problem
from appliance.features.relief.formats import stock as sheets
from appliance.features.relief.rules.rations import Ration
from appliance.features.relief.rules.stock import Lot
from appliance.features.relief.store import rations, stock
from appliance.formats import lists
from appliance.formats.tables import heading_key
from appliance.store import Store


class Taken(NamedTuple):
    rows: int
    # Items that the ration table lacks, which therefore meet no need.
    unlisted: list[str]


class Catalogue:
    """The items that the box knows, each in the one unit in which it is counted."""

    def __init__(self, store: Store, items: Mapping[str, str], units: Mapping[str, str]) -> None:
        """`items` and `units` lead from other spellings, such as translations, to the box's own."""
        self.rationed = {ration.item: ration.unit for ration in rations.table(store)}
        self._held = stock.units(store)
        others = {item: unit for item, unit in self._held.items() if item not in self.rationed}
        self.units = self.rationed | others
        own = {item: item for item in self.units}
        self._items = {heading_key(name): item for name, item in {**items, **own}.items() if item in own}
        self._spellings = {heading_key(name): unit for name, unit in units.items()}

    def named(self, lot: Lot) -> Lot:
        item = self._items.setdefault(heading_key(lot.item) or lot.item, lot.item)
        if not lot.unit and item not in self.units:
            raise Problem("“%(value)s” is a new item, so it needs a unit.", value=lot.item)
        unit = self.units.setdefault(item, self._unit(lot.unit))
        self._check_unit(lot.item, lot.unit or unit, unit)
        return lot._replace(item=item, unit=unit)

    def adopted(self, table: Iterable[Ration]) -> list[Ration]:
        """A new ration table, renamed to the box's own items and units.

        An item in a ledger keeps its unit.
        """
        found = []
        for ration in table:
            item = self._items.get(heading_key(ration.item), ration.item)
            unit = self._held.get(item) or self._unit(ration.unit)
            self._check_unit(ration.item, ration.unit, unit)
            found.append(replace(ration, item=item, unit=unit))
        return found

    def _check_unit(self, item: str, written: str, unit: str) -> None:
        if heading_key(self._unit(written)) != heading_key(self._unit(unit)):
            values = {"value": item, "unit": unit, "other": written}
            raise Problem("“%(value)s” is counted in %(unit)s here, not in %(other)s.", **values)

    def _unit(self, written: str) -> str:
        return self._spellings.get(heading_key(written), written)


def take(store: Store, actor: str, holder: str, data: bytes, catalogue: Catalogue, is_count: bool) -> Taken:
    """Take a spreadsheet into a ledger. A delivery is added; a count replaces the items that it lists."""
    lots = []
    for row, lot in sheets.read(data):
        with lists.at_row(row):
            lots.append(catalogue.named(lot))
    if is_count:
        stock.correct(store, actor, holder, lots)
    elif not stock.receive(store, actor, holder, lots, once=_digest(store, lots)):
        raise Conflict("This list was added today already, so nothing was changed.")
    return Taken(len(lots), sorted({lot.item for lot in lots} - catalogue.rationed.keys()))


def _digest(store: Store, lots: list[Lot]) -> str:
    return hashlib.sha256(repr((store.today(), sorted(lots))).encode()).hexdigest()[:12]
