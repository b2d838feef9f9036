"""A ration table as a spreadsheet: a row for each item, and a column for each group of people."""

import io
import re
import unicodedata
from collections.abc import Iterable, Mapping

from appliance.domain import quantities
from appliance.domain.problems import Problem, excerpt
from appliance.features.relief.rules import rations
from appliance.features.relief.rules.rations import GROUPS, Ration
from appliance.formats import lists, tables
from appliance.formats.tables.writing import Cell
from appliance.formats.text import read_text

COLUMNS = ("item", "category", "unit", "when", *GROUPS, "basic", "note")
MOST_ITEMS = 300
# For a table that does not say which of its items a bare total calls for.
_BASICS = ("rice", "instant_noodles", "side_dish", "mineral_water", "blanket")
_YES, _NO = ("yes", "y", "true", "1", "ya", "はい"), ("no", "n", "false", "0", "tidak", "いいえ")


def read(data: bytes) -> list[Ration]:
    """Read a ration table. An unknown column is refused, since a misspelt group would get nothing."""
    headings, table = dict.fromkeys(COLUMNS, ""), {}
    rows = lists.read(data, headings, ("item", "unit", "when"), MOST_ITEMS, others=False)
    mark = lists.decimal_mark(data, (row[group] for row in rows.values() for group in GROUPS))
    for number, row in rows.items():
        with lists.at_row(number):
            ration = _ration(row, mark)
            if ration.item in table:
                raise Problem("“%(value)s” is listed twice.", value=ration.item)
            table[ration.item] = ration
    return list(table.values())


def read_name(text: str) -> str:
    """Read the name of an item or a unit."""
    if not (name := " ".join(unicodedata.normalize("NFKC", read_text(text, 60)).split())):
        raise Problem("An item needs a name and a unit.")
    return name


def read_amount(text: str, mark: str = "") -> int:
    amount = quantities.read(text, mark) if text.strip() else 0
    if amount > 100_000 * quantities.ONE:
        raise Problem("Give a number from %(least)s to %(most)s.", least=0, most=100_000)
    return amount


def cells(ration: Ration) -> list[Cell]:
    amounts = (quantities.number(ration.amounts.get(group, 0)) or None for group in GROUPS)
    when = f"every {ration.period} day{'s' * (ration.period > 1)}" if ration.is_used_up else ration.when
    return [ration.item, ration.category, ration.unit, when, *amounts, _word(ration.basic), ration.note]


def write(table: Iterable[Ration]) -> bytes:
    out = io.BytesIO()
    tables.write_csv(out, COLUMNS, ([_exact(cell) for cell in cells(ration)] for ration in table))
    return out.getvalue()


def _ration(row: Mapping[str, str], mark: str) -> Ration:
    item, unit, basic = read_name(row["item"]), read_name(row["unit"]), row["basic"].casefold()
    if basic not in (*_YES, *_NO, ""):
        raise Problem("“%(value)s” is not one of: %(known)s.", value=excerpt(basic), known="yes, no")
    amounts = {group: amount for group in GROUPS if (amount := read_amount(row[group], mark))}
    is_basic = basic in _YES if basic else item.casefold().replace(" ", "_") in _BASICS
    category, note = _plain(read_text(row["category"], 60)), " ".join(read_text(row["note"], 200).split())
    return Ration(item, category, unit, *_when(row["when"]), amounts, is_basic, note)


def _when(text: str) -> tuple[str, int]:
    plain = _plain(text)
    if plain in (rations.ONCE, rations.LATER, rations.ON_DEMAND):
        return plain, 1
    if every := re.fullmatch(r"every (?:([1-9][0-9]?) )?days?", plain):
        return rations.EVERY, int(every[1] or 1)
    known = "every 2 days, once, once after day 2, on demand"
    raise Problem("“%(value)s” is not one of: %(known)s.", value=excerpt(text), known=known)


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix(".")


def _word(answer: bool) -> str:
    return "yes" if answer else "no"


def _exact(cell: Cell) -> Cell:
    return quantities.written(round(cell * quantities.ONE)) if isinstance(cell, float) else cell
