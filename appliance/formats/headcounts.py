"""Head-count texts: `CODE#total`, or a code and fourteen numbers, as tired people type them."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from appliance.domain.problems import Problem
from appliance.domain.sync.headcounts import GROUPS

_NUMBER = re.compile(r"[0-9O]{1,9}")


def code_key(code: str) -> str:
    """The same for every way of typing a code."""
    return re.sub(r"[\W_]", "", _plain(code)).replace("O", "0")


def code_in(text: str) -> str:
    return _plain(text).partition("#")[0].strip()


def read(text: str) -> list[int]:
    """A space inside a number may be a forgotten #, so nothing is guessed there."""
    code, *parts = (part.strip() for part in re.sub(r"[#\s.]+$", "", _plain(text)[:2000]).split("#"))
    if not code or len(parts) not in (1, len(GROUPS)) or not all(map(_NUMBER.fullmatch, parts)):
        raise Problem(
            "A head count is a code and one number, like SKH01#148, or a code and fourteen numbers."
        )
    return [int(part.replace("O", "0")) for part in parts]


def is_attempt(text: str, is_code: Callable[[str], bool]) -> bool:
    """Whether it was meant as a head count, rather than as news that has a # or a code in it."""
    head, *parts = _plain(text).split("#")
    figures = [part for part in parts if re.fullmatch(r"[\d\sO.,+-]+", part)]
    if parts:
        return is_code(head) or len(figures) > 2 or (bool(figures) and len(head.split()) <= 2)
    first = re.fullmatch(r"\W*([\w-]+)[\d\W]*", head)
    return bool(first and (is_code(first[1]) or not re.search(r"[^\d\W]", head)))


def write(code: str, numbers: Sequence[int]) -> str:
    return "#".join([code, *map(str, numbers)])


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).upper().replace("♯", "#").strip()
