"""The closed lists of calls for help and incident reports, and the brief forms that a radio carries."""

from typing import NamedTuple

# A need travels as its place in this list. Only ever add to the end.
NEEDS = ("other", "medical", "trapped", "care", "supplies", "danger")
# A call only ever moves forward.
STAGES = WAITING, TAKEN, CLOSED = range(3)

CATEGORIES = (
    *("emergency", "vital_lines", "public_health", "security_threats"),
    *("infrastructure_damage", "natural_hazard", "services_available", "other"),
)


class BriefCall(NamedTuple):
    """A call for help without its name and note."""

    id: str
    need: str
    stage: int
    place: str
