"""From what was typed in one cell or field to the value that is stored. Forms use this as files do."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from appliance.domain import fields
from appliance.domain.problems import Problem, excerpt
from appliance.formats.dates import Order, read_date
from appliance.formats.roster.spellings import value_of
from appliance.formats.text import MAX_TEXT, read_text

MAX_LONG_TEXT = 2000
MAX_ITEMS = 40
LONG = frozenset({"notes", "decision_reason"})

_LIST_BREAK = re.compile(r"[;；,，、､・･\n]")
_DASHES = frozenset({"-", "ー", "－", "―", "—", "–", "n/a", "N/A", "不明"})
# Taken as a number, any of these would make one household of strangers.
_NO_HOUSEHOLD = frozenset(
    {"なし", "無し", "無", "単身", "none", "None", "tidak ada", "?", "？", "〃", "同上"}
)
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d+", re.IGNORECASE)


@dataclass(frozen=True)
class Context:
    # None while the clock cannot be trusted: no birth date is then refused for lying in the future.
    today: date | None = None
    order: Order | None = None


def read_value(column: str, raw: Any, context: Context) -> Any:
    if column in fields.LISTS:
        return _list(column, raw)
    text = read_text(raw, MAX_LONG_TEXT if column in LONG else MAX_TEXT)
    if (
        not text
        or (text in _DASHES and column in _TYPED)
        or (column == "household" and text in _NO_HOUSEHOLD)
    ):
        return fields.blank(column)
    if column in fields.CHOICES:
        return _choice(column, text)
    if column in fields.DATES:
        return _date(column, text, context)
    if column in ("phone", "card", "band", "id", "household") and _ROUNDED.fullmatch(text):
        raise Problem("A spreadsheet has rounded “%(value)s”. Format the column as text.", value=text)
    return _READERS[column](text) if column in _READERS else text


def read_band(text: str) -> str:
    """Seven hexadecimal digits. Leading zeros may be left out."""
    digits = _compact(text).replace("O", "0")
    if not re.fullmatch(r"[0-9A-F]{1,7}", digits):
        raise Problem("“%(value)s” is not a band number. It looks like 00000A1.", value=excerpt(text))
    return digits.zfill(7)


def read_card(text: str) -> str:
    digits = _compact(text).removeprefix("0X")
    if not re.fullmatch(r"(?:[0-9A-F]{2}){4,16}", digits):
        raise Problem("“%(value)s” is not a card id, which has 8 to 32 hex digits.", value=excerpt(text))
    return digits


def _compact(text: str) -> str:
    return re.sub(r"[\s:ー‐-―−-]", "", unicodedata.normalize("NFKC", text).upper())


def _age(text: str) -> int:
    plain = unicodedata.normalize("NFKC", text).casefold()
    years = re.fullmatch(
        r"満?\s*([0-9]{1,3})(?:[.,]0+)?\s*(?:歳|才|さい|岁|세|y|years?|tahun|thn?|tuổi|anos?)?", plain
    )
    months = re.fullmatch(r"([0-9]{1,2})\s*(?:[かヶヵカケ]月|months?|bulan|bln)", plain)
    age = int(years[1]) if years else int(months[1]) // 12 if months else None
    if age is None or age > fields.OLDEST:
        raise Problem("“%(value)s” is not an age. Give whole years, and 0 for a baby.", value=excerpt(text))
    return age


def _id(text: str) -> str:
    if not re.fullmatch(r"\w[\w.@+=-]{0,63}", text) or text == "new":
        raise Problem(
            "“%(value)s” cannot be an id. Use up to 64 letters, digits and -_.", value=excerpt(text)
        )
    return text


def _moment(text: str) -> str:
    try:
        return datetime.fromisoformat(text).isoformat(timespec="seconds")
    except ValueError:
        return read_date(text).isoformat() + "T00:00:00"


def _date(column: str, text: str, context: Context) -> str:
    day, today = read_date(text, context.order), context.today
    if day.year < 1880:
        raise Problem("There is no such date as “%(value)s”.", value=excerpt(text))
    # One day of grace, for a box whose time zone is not set.
    if column == "birth_date" and today and day > today + timedelta(days=1):
        raise Problem("The birth date “%(value)s” is in the future.", value=excerpt(text))
    return day.isoformat()


def _choice(column: str, text: str) -> str:
    value = value_of(column, text)
    if value is None:
        known = ", ".join(fields.CHOICES.get(column) or fields.LISTS[column])
        raise Problem("“%(value)s” is not one of: %(known)s.", value=excerpt(text), known=known)
    return value


def _list(column: str, raw: Any) -> list[str]:
    texts = raw if isinstance(raw, list) else [raw]
    parts = [part for text in texts for part in _split(column, read_text(text, MAX_LONG_TEXT))]
    if len(parts) > MAX_ITEMS:
        raise Problem("This is too long. List at most %(most)s things.", most=MAX_ITEMS)
    values = [_item(column, read_text(part)) for part in parts]
    unique = list(dict.fromkeys(value for value in values if value))
    if "none" in unique and len(unique) > 1:
        raise Problem("Choose either “none” or the symptoms, not both.")
    return unique


def _split(column: str, text: str) -> list[str]:
    """At semicolons; at commas and the like only if that finds a known value, so free text stays whole."""
    parts = []
    for part in re.split("[;；]", text):
        finer = [piece.strip() for piece in _LIST_BREAK.split(part)]
        # “有（卵 小麦）”, but not “egg white”.
        words = [word for word in re.split(r"[\s()（）/／]+", part) if word not in ("", "有", "有り", "あり")]
        finer = (
            words
            if words and not value_of(column, part.strip()) and all(value_of(column, word) for word in words)
            else finer
        )
        parts += finer if any(value_of(column, piece) for piece in finer) else [part]
    return [part for part in parts if part.strip() and part.strip() not in _DASHES - {"不明"}]


def _item(column: str, text: str) -> str:
    if column == "symptoms":
        return _choice(column, text)
    value = value_of(column, text)
    return text if value is None else value


_READERS = {"age": _age, "band": read_band, "card": read_card, "id": _id, "registered_at": _moment}
_TYPED = frozenset({*_READERS, *fields.CHOICES, *fields.DATES, "household"}) - {"home_damage"}
