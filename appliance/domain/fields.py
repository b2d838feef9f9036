"""What can be recorded about a person: each field's name, type and closed set of values."""

from collections.abc import Mapping
from datetime import date
from typing import Any

Values = dict[str, Any]

SYMPTOMS = ("fever", "headache", "abdominal_pain", "nausea", "dizziness", "cough", "runny_nose")
HELP = ("independent", "some_help", "full_help")
YES_NO = ("yes", "no")
COLOURS = ("orange", "pink", "purple", "blue")
PRESENCES = ("inside", "outside", "left", "expected")

CHOICES: Mapping[str, tuple[str, ...]] = {
    "sex": ("female", "male", "other"),
    "stay": ("refuge", "car", "tent", "home"),
    "home_damage": ("none", "no_utilities", "damaged", "destroyed", "unknown"),
    "disclosure": ("yes", "no", "protected"),
    "transport": ("waiting", "gone"),
    "emergency": YES_NO,
    "walking": HELP,
    "meals": HELP,
    "toilet": HELP,
    "pregnancy": ("no", "early", "late"),
    "infant": YES_NO,
    "treatment": ("none", "within_3_days", "later"),
    "first_look": COLOURS,
    "decision": COLOURS,
    "self_report": COLOURS,
    "presence": PRESENCES,
}

# The values that the box knows by name. All but `symptoms` also take others, as written.
LISTS: Mapping[str, tuple[str, ...]] = {
    "symptoms": ("none", *SYMPTOMS),
    "allergens": ("egg", "milk", "wheat", "buckwheat", "peanut", "shrimp", "crab", "walnut", "cashew"),
    "care": (
        "wheelchair",
        "visual",
        "hearing",
        "intellectual",
        "nursing_care",
        "chronic_illness",
        "powered_device",
        "breastfeeding",
    ),
    "diet": ("halal", "vegetarian", "soft", "low_salt", "formula"),
    "supplies": ("water", "food", "medicine", "blankets", "battery"),
    "skills": ("doctor", "nurse", "carer", "interpreter", "childcare", "cooking", "driving", "repairs"),
}

DATES = frozenset({"birth_date", "treatment_due"})
OLDEST = 130

DETAILS = (
    *("household", "name", "reading", "sex", "birth_date", "age"),
    *("address", "phone", "emergency_contact", "nationality", "language"),
    *("stay", "home_damage", "supplies", "pets", "allergens", "diet", "care", "skills"),
    *("disclosure", "card", "band", "room", "transport", "transport_to", "registered_at"),
)
QUESTIONS = ("symptoms", "walking", "meals", "toilet", "pregnancy", "infant", "treatment")
ANSWERS = ("emergency", *QUESTIONS, "treatment_due", "notes")

# Asked once for a household, and recorded on each member: a record then travels, and is erased, whole.
SHARED = ("address", "emergency_contact", "nationality", "stay", "home_damage", "supplies", "pets")

HEALTHY: Mapping[str, Any] = {
    "emergency": "no",
    "symptoms": ["none"],
    "walking": "independent",
    "meals": "independent",
    "toilet": "independent",
    "pregnancy": "no",
    "infant": "no",
    "treatment": "none",
}


def blank(field: str) -> Any:
    return [] if field in LISTS else None if field == "age" else ""


def is_blank(value: object) -> bool:
    """Whether a value says nothing. That is not the same as false: a baby's age is 0."""
    return not value and value != 0


def usable(body: Mapping[str, Any], fields: frozenset[str]) -> Values:
    """The values among `fields` that this version understands. The rest stay in the journal."""
    return {field: value for field, value in body.items() if field in fields and _fits(field, value)}


def _fits(field: str, value: object) -> bool:
    if field == "age":
        return value is None or (type(value) is int and 0 <= value <= OLDEST)
    if field in LISTS:
        return isinstance(value, list) and all(isinstance(item, str) for item in value)
    if not isinstance(value, str):
        return False
    if value and field in DATES:
        return _is_date(value)
    return not value or field not in CHOICES or value in CHOICES[field]


def _is_date(text: str) -> bool:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return False
    return day.isoformat() == text and day.year > 1800
