"""The situation report: a refuge in numbers, with no names, short enough to say aloud."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from appliance.domain import fields

# A need travels as its place in this list, counted from 1. Only ever add to the end.
ITEMS = (
    *("water", "food", "formula", "nappies", "sanitary", "blankets", "toilets"),
    *("medicine", "medic", "transport", "power", "fuel", "other"),
)
AGE_BANDS = (("under_3", 3), ("child", 18), ("adult", 65), ("elderly", fields.OLDEST + 1))

COUNTS = (
    *("inside", "outside"),
    *fields.COLOURS,
    *(band for band, _ in AGE_BANDS),
    *fields.LISTS["care"],
    "urgent_transports",
)
NEEDS = 3
LINES = (*COUNTS, "battery", *(f"need_{n}{part}" for n in range(1, NEEDS + 1) for part in ("", "_quantity")))
LARGEST = 65_535
# The battery line is a percentage, or this.
NO_READING = 999
# How the report of a shelter with no box comes.
BY_TEXT = "sms"


@dataclass(frozen=True)
class Report:
    refuge: str
    # 0 when the refuge's clock could not be trusted.
    time: int
    numbers: Mapping[str, int]
    # A short hash of the box's id, and its last entry. These put one box's reports in order.
    writer: int = 0
    serial: int = 0

    @property
    def needs(self) -> list[tuple[str, int]]:
        pairs = ((self.numbers[f"need_{n}"], self.numbers[f"need_{n}_quantity"]) for n in range(1, NEEDS + 1))
        return [(item_numbered(number), quantity) for number, quantity in pairs if number]

    @property
    def check_number(self) -> int:
        """Changes if any one line is misheard by less than 997, or two lines are swapped."""
        terms = [*(self.numbers[line] for line in LINES), *self.refuge.upper().encode()]
        return sum(place * term for place, term in enumerate(terms, 1)) % 997


def item_numbered(number: int) -> str:
    return ITEMS[number - 1] if 0 < number <= len(ITEMS) else "other"


def tally(
    people: Iterable[Mapping[str, Any]], needs: Sequence[tuple[str, int]], battery: float | None
) -> dict[str, int]:
    """The numbers for these people, who are inside or outside."""
    counts: Counter[str] = Counter()
    for person in people:
        band = next((name for name, below in AGE_BANDS if person.get("age", below) < below), "")
        # Care needs include free text, which must not be taken for another line's name.
        care = set(person.get("care", ())) & set(fields.LISTS["care"])
        counts.update([person["presence"], person.get("colour", ""), band, *care])
        counts["urgent_transports"] += person.get("colour") == "orange"
    counts["battery"] = NO_READING if battery is None else round(battery)
    for n, (item, quantity) in enumerate(needs[:NEEDS], 1):
        counts[f"need_{n}"], counts[f"need_{n}_quantity"] = ITEMS.index(item) + 1, quantity
    return {line: min(counts[line], LARGEST) for line in LINES}
