"""The colour in force: first looks, answers and decisions, taken in order."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from appliance.domain.fields import Values
from appliance.domain.triage import NOTICE, Assessment, Colour, Review, assess, most_urgent, turns_orange

# How a form's box for remarks is left empty.
_NOTHING = frozenset(
    {"", "-", "－", "ー", "―", "なし", "無し", "無", "特になし", "特に無し", "none", "n/a", "tidak ada"}
)


@dataclass(slots=True)
class ColourInForce:
    answers: Values = field(default_factory=dict)
    age: int | None = None
    first_look: Colour | None = None
    decision: Colour | None = None
    decision_reason: str = ""
    decided_on: date | None = None
    # A colour that later answers, or a second record, would have lowered.
    held: Colour | None = None
    # Each of these is "since the last decision".
    answers_changed: bool = False
    notes_changed: bool = False
    care_changed: bool = False
    repeated: bool = False
    _three_days_on: str = ""

    def look(self, colour: Colour) -> None:
        self.first_look = colour

    def decide(self, colour: Colour, reason: str, today: date) -> None:
        self.decision, self.decision_reason, self.decided_on = colour, reason, today
        self.first_look = self.held = None
        self.answers_changed = self.notes_changed = self.care_changed = self.repeated = False

    def answer(self, given: Mapping[str, Any], today: date) -> None:
        before, old = self.self_report(today), self.answers
        new = {**old, **given}
        new["treatment_due"] = self._due(given, today)
        self.answers = {question: value for question, value in new.items() if value}
        changed = {key for key in new if self.answers.get(key) != old.get(key)}
        self.notes_changed |= "notes" in changed
        # A note alone calls for review; it does not bring back a colour that a medic overruled.
        self.answers_changed |= bool(changed - {"notes"})
        lowered = (
            before
            and (before <= Colour.PINK or before == self.held)
            and before < (self.assessment(today).colour or 5)
        )
        self.held = before if lowered else None

    def hold(self, colour: Colour) -> None:
        self.held = most_urgent(self.held, colour)

    def set_age(self, age: int | None) -> None:
        """The age as newly stated. Learning that someone is under 3 counts as a new answer."""
        if age is not None and age < 3 and (self.age is None or self.age >= 3):
            self.answers_changed = True
        self.age = age

    def assessment(self, today: date) -> Assessment:
        return assess(self.answers, self.age, today)

    def orange_on(self) -> date | None:
        """When treatment falls due, unless a medic has already decided with that in sight."""
        day = turns_orange(self.answers)
        overruled = day and self.decided_on and day <= self.decided_on and not self.answers_changed
        return None if overruled else day

    def self_report(self, today: date) -> Colour | None:
        """The stage-2 colour, where it still counts."""
        if (day := self.orange_on()) and day <= today:
            return Colour.ORANGE
        if not self.answers_changed and (self.decision or self.age is None):
            return self.held
        return most_urgent(self.assessment(today).colour, self.held)

    def colour(self, today: date) -> Colour | None:
        return most_urgent(self.decision, self.first_look, self.self_report(today))

    def cannot_wait(self, today: date) -> bool:
        """Orange, and not only because a treatment falls due on a known day."""
        if self.colour(today) is not Colour.ORANGE:
            return False
        untreated = {name: value for name, value in self.answers.items() if not name.startswith("treatment")}
        besides = most_urgent(self.first_look, self.held, assess(untreated, self.age, today).colour)
        return (
            besides is Colour.ORANGE or "treatment_due" not in self.answers or self.decision is Colour.ORANGE
        )

    def reviews(self, today: date, has_care_need: bool) -> list[Review]:
        found = set(self.assessment(today).reviews) if self.answers_changed else set()
        if self.held:
            found.add(Review.LOWERED)
        if self.repeated:
            found.add(Review.REPEATED)
        if self.notes_changed and self.answers.get("notes", "").casefold().strip("。. ") not in _NOTHING:
            found.add(Review.NOTES)
        if self.care_changed and has_care_need and self.colour(today) is Colour.BLUE:
            found.add(Review.CARE_NEED)
        return sorted(found)

    def _due(self, given: Mapping[str, Any], today: date) -> str:
        was = self.answers.get("treatment")
        treatment = given.get("treatment", was)
        due: str = self.answers.get("treatment_due", "")
        if treatment != was:
            self._three_days_on = (today + NOTICE).isoformat() if treatment == "within_3_days" else ""
            # A date belongs to the answer it came with, but a new answer never postpones a near one.
            due = due if today.isoformat() <= due <= self._three_days_on else ""
        if treatment == "none":
            return ""
        return str(given.get("treatment_due", due) or self._three_days_on)
