"""How each refuge stands, as headquarters last heard."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from appliance.domain import fields
from appliance.domain.sync.refuges import Refuge
from appliance.domain.sync.reports import BY_TEXT, COUNTS, NO_READING, Report

# Percent.
LOW_BATTERY = 20
UNUSED, EMPTY, SILENT, STRAINED, WELL = "unused", "empty", "silent", "strained", "well"


@dataclass(slots=True)
class Summary:
    """One refuge's latest figures. They are worked out once, since a page may sort thousands of these."""

    refuge: Refuge
    report: Report | None = None
    via: str = ""
    paired: bool = False
    counts: Mapping[str, int] = field(init=False)
    people: int = field(init=False)
    fullness: float | None = field(init=False)
    battery: int | None = field(init=False)
    needs: list[tuple[str, int]] = field(init=False)
    time: int = field(init=False)
    strained: bool = field(init=False)

    def __post_init__(self) -> None:
        numbers, capacity = self.report.numbers if self.report else {}, self.refuge.capacity
        self.people = numbers.get("inside", 0) + numbers.get("outside", 0)
        self.fullness = self.people / capacity if capacity and self.report else None
        self.battery = None if numbers.get("battery", NO_READING) == NO_READING else numbers["battery"]
        self.needs, self.time = (self.report.needs, self.report.time) if self.report else ([], 0)
        self.counts = {line: numbers.get(line, 0) for line in COUNTS} | {
            "people": self.people,
            "care": sum(numbers.get(line, 0) for line in fields.LISTS["care"]),
            "refuges": int(self.people > 0),
            "over_capacity": int(self.over_capacity),
        }
        self.strained = self.over_capacity or self.low_battery

    @property
    def in_use(self) -> bool:
        return self.paired or self.report is not None

    @property
    def is_triaged(self) -> bool:
        """Whether the report has colours and care needs. A head count by text does not say what they are."""
        return self.report is not None and self.via != BY_TEXT

    @property
    def over_capacity(self) -> bool:
        return (self.fullness or 0) > 1

    @property
    def low_battery(self) -> bool:
        return self.battery is not None and self.battery <= LOW_BATTERY

    def state(self, heard_since: float) -> str:
        """How the refuge is shown.

        One that last said it was empty counts as empty, not silent: it has closed.
        """
        if self.report is None:
            return SILENT if self.paired else UNUSED
        if not self.people:
            return EMPTY
        return SILENT if self.time < heard_since else STRAINED if self.strained else WELL


def _most(line: str, standing: Summary) -> int:
    return -standing.counts[line]


# For each column, what comes first when it is sorted: the most worrying.
ORDERS: Mapping[str, Callable[[Summary], Any]] = {
    "name": lambda each: each.refuge.name,
    "people": lambda each: -each.people,
    "full": lambda each: -(each.fullness or 0),
    **{line: partial(_most, line) for line in (*fields.COLOURS, "care")},
    "needs": lambda each: -len(each.needs),
    "battery": lambda each: NO_READING if each.battery is None else each.battery,
    "age": lambda each: each.time,
}
_ATTENTION = {SILENT: 0, STRAINED: 1, WELL: 2, EMPTY: 3, UNUSED: 4}


def attention(standing: Summary, heard_since: float) -> tuple[int, int, int]:
    return _ATTENTION[standing.state(heard_since)], -standing.counts["orange"], -standing.people
