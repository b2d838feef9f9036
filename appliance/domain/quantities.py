"""Amounts of things, held as whole thousandths so that they add up exactly."""

import re
import unicodedata
from decimal import Decimal

from appliance.domain.problems import Problem, excerpt

ONE = 1000
LARGEST = 100_000_000 * ONE
# Anything else comes in whole pieces.
_MEASURED = ("kg", "litre")
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}


def read(text: str, decimal_mark: str = "") -> int:
    """1.500 is 1500 in Jakarta and one and a half in Tokyo, so it is refused unless the mark is known."""
    plain = re.sub(r"(?<=\d)[\s'](?=\d{3}\b)", "", unicodedata.normalize("NFKC", text[:40]).strip())
    if re.fullmatch(r"[0-9]([.,][0-9]+)?[eE][+-][0-9]{1,2}", plain):
        return _bounded(plain.replace(",", "."))
    mark = proven_mark(plain) or decimal_mark
    if not mark and any(pattern.fullmatch(plain) for pattern in _GROUPED.values()):
        raise Problem("“%(value)s” is ambiguous. Write it like 1500 or 1.5.", value=excerpt(text))
    whole, _, fraction = plain.partition(mark or ".")
    if _GROUPED["." if mark == "," else ","].fullmatch(whole):
        whole = re.sub("[,.]", "", whole)
    if not re.fullmatch(r"[0-9]+\.[0-9]*|\.[0-9]+", number := f"{whole}.{fraction}"):
        raise Problem("“%(value)s” is not a quantity. Write it like 1500 or 1.5.", value=excerpt(text))
    return _bounded(number)


def _bounded(number: str) -> int:
    if (amount := round(Decimal(number) * ONE)) > LARGEST:
        raise Problem("Give a number from %(least)s to %(most)s.", least=0, most=LARGEST // ONE)
    return amount


def proven_mark(text: str) -> str:
    """The decimal mark that a number such as 0,5 or 1,200,000 proves its writer to use."""
    marks = re.findall("[,.]", text)
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return marks[-1] if marks and not _GROUPED[marks[-1]].fullmatch(text.strip()) else ""


def rounded_up(amount: int, unit: str) -> int:
    return amount if unit in _MEASURED else -(-amount // ONE) * ONE


def number(amount: int) -> int | float:
    return amount / ONE if amount % ONE else amount // ONE


def written(amount: int) -> str:
    """An amount as text that `read` takes back, whatever the reader's decimal mark."""
    text = str(number(amount))
    return f"{text}0" if _GROUPED["."].fullmatch(text) else text
