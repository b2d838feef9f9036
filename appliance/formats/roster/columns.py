"""The roster's columns, and which of them are about health."""

from collections.abc import Mapping
from typing import Any

from appliance.domain import fields
from appliance.domain.exercise import EXERCISE_MARK
from appliance.domain.fields import Values

COLUMNS = (
    *("id", "household", "name", "reading", "sex", "birth_date", "age", "colour", "presence", "room"),
    *("address", "phone", "emergency_contact", "nationality", "language"),
    *("stay", "home_damage", "supplies", "pets", "allergens", "diet", "care", "skills"),
    *fields.ANSWERS,
    *("first_look", "self_report", "decision", "decision_reason", "transport", "transport_to"),
    *("disclosure", "card", "band", "refuge", "destination", "registered_at"),
)

# For medics and managers. Desk staff see the colour, and the needs that they act on.
CLINICAL = frozenset({*fields.ANSWERS, "decision_reason"})
HEALTH = CLINICAL | {
    *("colour", "first_look", "self_report", "decision"),
    *("allergens", "diet", "care", "transport", "transport_to"),
}


class Shape:
    """A choice of columns. Every row has them all, blank where nothing is known."""

    def __init__(self, without: frozenset[str] = frozenset()) -> None:
        self.columns = tuple(column for column in COLUMNS if column not in without)
        self._without = without
        self._blank = {column: fields.blank(column) for column in self.columns}

    def marked(self) -> "Shape":
        """With a first column that says of every row that it is from a drill."""
        shape = Shape(self._without)
        shape.columns, shape._blank = ("exercise", *self.columns), {"exercise": EXERCISE_MARK, **self._blank}
        return shape

    def row(self, values: Mapping[str, Any]) -> Values:
        row = {**self._blank, **values}
        for column in self._without:
            row.pop(column, None)
        return row


WHOLE = Shape()
FOR_DESK = Shape(without=CLINICAL)
WITHOUT_HEALTH = Shape(without=HEALTH)
