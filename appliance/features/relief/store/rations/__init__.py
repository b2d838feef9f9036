"""The ration table in force: this box's own, or else headquarters', or else the default preset."""

from collections.abc import Sequence
from functools import cache, lru_cache
from importlib import resources

import peewee

from appliance.domain.events import Change, Event
from appliance.domain.problems import Problem
from appliance.features.relief.formats import rations as sheets
from appliance.features.relief.rules.item_words import ITEMS, UNITS
from appliance.features.relief.rules.rations import Ration
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Rows, Schema, TopicTable

SET = "rations.set"
PRESETS = ("sukoharjo", "sphere")
_PREFIX, _EVERY_REFUGE = "rations:", "*"


class RationTable(Model):
    topic = peewee.TextField(primary_key=True)
    # The whole table, as CSV. A table is one decision, so two edits are not mixed.
    sheet = peewee.TextField()


def _rows(_: str, events: Sequence[Event]) -> Rows:
    latest = [event.text("sheet") for event in events if event.kind == SET][-1:]
    return [{"sheet": sheet} for sheet in latest if _parsed(sheet)]


SCHEMA = Schema("rations", derived=[TopicTable(RationTable, _PREFIX, _rows)])


def topics_for(_: str) -> tuple[str]:
    return (_PREFIX + _EVERY_REFUGE,)


@cache
def preset(name: str) -> Sequence[Ration]:
    """A ration table that ships with the box, followed by the items that only a roster can call for."""
    files = (resources.files(__name__) / f"{each}.csv" for each in (name, "roster"))
    return tuple(ration for file in files for ration in sheets.read(file.read_bytes()))


def table(store: Store) -> Sequence[Ration]:
    return _stored(store, _own(store)) or _stored(store, _EVERY_REFUGE) or preset(PRESETS[0])


def find(store: Store, item: str) -> Ration | None:
    return next((ration for ration in table(store) if ration.item == item), None)


def words(store: Store) -> dict[str, tuple[str, str]]:
    """The untranslated words for each item and its unit. An item that the table lacks has no unit."""
    units = {each.item: each.unit for each in table(store)}
    known = dict.fromkeys(ITEMS, "") | units
    return {item: (ITEMS.get(item, item), UNITS.get(unit, unit)) for item, unit in known.items()}


def overrides_headquarters(store: Store) -> bool:
    return not store.is_hq and bool(_stored(store, store.refuge) and _stored(store, _EVERY_REFUGE))


def replace(store: Store, actor: str, new: Sequence[Ration]) -> None:
    """Replace this box's ration table.

    With no rations, it goes back to headquarters' table or the default.
    """
    sheet = sheets.write(new).decode("utf-8-sig") if new else ""
    if new:
        sheets.read(sheet.encode())
    # A plan outlasts any one disaster.
    store.record(actor, Change(SET, {"sheet": sheet}, topic=_PREFIX + _own(store)), operation="")


def put(store: Store, actor: str, ration: Ration) -> None:
    with store.transaction():
        edited = {each.item: each for each in table(store)} | {ration.item: ration}
        replace(store, actor, list(edited.values()))


def remove(store: Store, actor: str, item: str) -> None:
    with store.transaction():
        replace(store, actor, [each for each in table(store) if each.item != item])


def _own(store: Store) -> str:
    return _EVERY_REFUGE if store.is_hq else store.refuge


def _stored(store: Store, whose: str) -> Sequence[Ration]:
    query = RationTable.select(RationTable.sheet).where(RationTable.topic == _PREFIX + whose)
    return _parsed(store.db.value(query) or "")


@lru_cache(4)
def _parsed(sheet: str) -> Sequence[Ration]:
    try:
        return tuple(sheets.read(b"\xef\xbb\xbf" + sheet.encode())) if sheet else ()
    except Problem:
        return ()
