"""A stock list, as an agency or a storekeeper keeps it."""

import re
import unicodedata
from calendar import monthrange
from typing import NamedTuple

from appliance.domain import quantities
from appliance.features.relief.formats.rations import read_name
from appliance.features.relief.rules.stock import MOST_LOTS, Lot
from appliance.formats import dates, lists, tables

_HEADINGS = {
    "item": "name|item name|article|品目|品名|物資|物資名|品目名|barang|nama barang|jenis barang",
    "quantity": "qty|amount|count|stock|数量|在庫|在庫数|個数|備蓄数|備蓄量|jumlah|stok|volume|banyaknya",
    "unit": "units|単位|satuan",
    "expires": "expiry|expiry date|expiration|expiration date|exp|best before|use by|期限|賞味期限|消費期限|"
    "使用期限|保存期限|kedaluwarsa|kadaluarsa|kadaluwarsa|tanggal kedaluwarsa|tanggal kadaluarsa",
}
_TOTALS = ("total", "sum", "合計", "計", "jumlah")
_KEEPS = ("", "na", "none", "なし", "無し", "tidakada")
_MONTH = re.compile(r"(2\d{3}) ?[-/.年] ?(0?[1-9]|1[0-2])月?")


class Listed(NamedTuple):
    row: int
    # Its item and unit are as written, and the unit may be empty.
    lot: Lot


def read(data: bytes) -> list[Listed]:
    rows, found = lists.read(data, _HEADINGS, ("item", "quantity"), MOST_LOTS), []
    rows = {number: row for number, row in rows.items() if tables.heading_key(row["item"]) not in _TOTALS}
    mark = lists.decimal_mark(data, (row["quantity"] for row in rows.values()))
    orders = {dates.proven_order(row["expires"]) for row in rows.values()} - {None}
    order = orders.pop() if len(orders) == 1 else None
    for number, row in rows.items():
        with lists.at_row(number):
            names = read_name(row["item"]), row["unit"] and read_name(row["unit"])
            lot = Lot(*names, read_expiry(row["expires"], order), quantities.read(row["quantity"], mark))
            found.append(Listed(number, lot))
    return found


def read_expiry(text: str, order: dates.Order | None = None) -> str:
    """Read an expiry date. Food that is marked with only a month keeps to the end of it."""
    if tables.heading_key(text) in _KEEPS:
        return ""
    if found := _MONTH.fullmatch(unicodedata.normalize("NFKC", text).strip()):
        year, month = int(found[1]), int(found[2])
        return f"{year}-{month:02}-{monthrange(year, month)[1]}"
    return (dates.from_serial(text) or dates.read_date(text, order)).isoformat()
