"""What a setting is, and the checks that most of them need."""

import math
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from appliance.domain.problems import Problem, excerpt
from appliance.formats.text import read_text

T = TypeVar("T")


@dataclass(frozen=True)
class Setting(Generic[T]):
    key: str
    # Raises a Problem for text that will not do. The file keeps the text as given.
    read: Callable[[str], T]
    default: T
    help: str
    # Left out of listings, which get pasted into messages.
    secret: bool = False


def text(value: str) -> str:
    return read_text(value)


def one_of(*choices: str) -> Callable[[str], str]:
    def read(value: str) -> str:
        if value not in choices:
            raise Problem(
                "“%(value)s” is not one of: %(known)s.", value=excerpt(value), known=", ".join(choices)
            )
        return value

    return read


def number(least: float, most: float) -> Callable[[str], float]:
    def read(value: str) -> float:
        try:
            parsed = float(unicodedata.normalize("NFKC", value))
        except ValueError:
            parsed = math.nan
        if not least <= parsed <= most:
            raise Problem("Give a number from %(least)s to %(most)s.", least=least, most=most)
        return parsed

    return read


def whole(least: int, most: int) -> Callable[[str], int]:
    def read(value: str) -> int:
        parsed = number(least, most)(value)
        if not parsed.is_integer():
            raise Problem("Give a whole number.")
        return int(parsed)

    return read


def yes_or_no(value: str) -> bool:
    return one_of("yes", "no")(value) == "yes"
