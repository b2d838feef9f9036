"""What reading a table gives, and how large one may be."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from appliance.domain.problems import Problem

MAX_BYTES = 128 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_ROWS = 100_000
MAX_COLUMNS = 256
MAX_ROW_BYTES = 2 * 2**20
# How far down the headings may be, below titles and notes.
HEADING_ROWS = 30

# From a heading as written to the name of the column, if it is one that the caller knows.
Recognise = Callable[[str], str | None]


class Row(NamedTuple):
    # As the spreadsheet numbers it, so that a clerk can find it.
    number: int
    cells: list[Any]


@dataclass
class Table:
    """Cells are text, except that JSON may also give lists and objects."""

    headings: list[str]
    rows: Iterator[Row]
    # What was assumed or passed over. Complete once the rows have been read.
    notes: list[Problem] = field(default_factory=list)


def heading_key(heading: str) -> str:
    """A heading without its case, width, spacing, punctuation or required-field marks."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", heading).casefold())


def too_many_rows() -> Problem:
    return Problem(
        "The file has more than %(most)s rows. Split it into smaller files.", most=format(MAX_ROWS, ",")
    )


def too_many_columns() -> Problem:
    return Problem("The file has more than %(most)s columns.", most=MAX_COLUMNS)
