"""The habits of lists made for paper: ditto marks, totals, examples and footnotes."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

from appliance.formats.tables import Row

_DITTO = frozenset({"〃", "同上", "々", "同", "″", "idem", "ditto", "sda"})
_REMARK = re.compile(
    r"\s*(?:[※#＃*＊]|//|[(（]?注[)）:：\d]|\W+$|\W*以下余白|"
    r"(?:作成|記入|担当)[者日]?\s*[:：]|\d+\s*/\s*\d+\s*(?:ページ|頁)?$)"
)
_EXAMPLE = re.compile(r"\s*(?:[(（【]?記入例|[(（【]?例\s*[)）】:：]|例$|contoh\s*:)", re.IGNORECASE)
_TOTAL = re.compile(r"(?:合\s*計|小\s*計|計|以\s*上|total|jumlah)(?:[\s:：]*\d+\s*\S{0,6})?", re.IGNORECASE)


def fill_dittos(rows: Iterable[Row]) -> None:
    deque(with_dittos_filled(rows), maxlen=0)


def with_dittos_filled(rows: Iterable[Row]) -> Iterator[Row]:
    above: dict[int, Any] = {}
    for row in rows:
        for index, cell in enumerate(row.cells):
            if isinstance(cell, str) and cell.casefold() in _DITTO and index in above:
                row.cells[index] = above[index]
            above[index] = row.cells[index]
        yield row


def is_furniture(filled: list[Any], wide: bool) -> bool:
    """Whether a row with these cells filled is no person. In a list of one column, any text is a name."""
    first = str(filled[0])
    if len(filled) <= 2 and _TOTAL.fullmatch(first):
        return True
    return bool(_EXAMPLE.match(first) or (wide and len(filled) == 1 and _REMARK.match(first)))
