"""What a tap means."""

from collections.abc import Sequence
from enum import StrEnum

from appliance.domain.cards import Trust
from appliance.domain.fields import Values
from appliance.domain.presence import EXPECTED, INSIDE, LEFT, OUTSIDE, PRESENT


class Mode(StrEnum):
    TOGGLE = "toggle"
    IN = "in"
    OUT = "out"
    # Reads cards for staff, and counts nobody.
    DESK = "desk"


class Verdict(StrEnum):
    IN = "in"
    OUT = "out"
    # Counted in, with no name yet.
    UNKNOWN = "unknown"
    # Counted in, and others of the household are expected.
    HOUSEHOLD = "household"
    # The rest count nobody.
    READ = "read"
    AGAIN = "again"
    UNREADABLE = "unreadable"
    CHANGING = "changing"
    CLOSED = "closed"
    NEVER_IN = "never_in"
    RETIRED = "retired"
    HANDED_BACK = "handed_back"
    ELSEWHERE = "elsewhere"
    SHARED = "shared"
    NO_SUCH_CODE = "no_such_code"
    UNSAVED = "unsaved"


COUNTED = frozenset({Verdict.IN, Verdict.OUT, Verdict.UNKNOWN, Verdict.HOUSEHOLD})


def for_id(trust: Trust, known: bool) -> Verdict | None:
    """Why an id will not do. One that is on someone's record has come back, and so has proved itself."""
    if trust is Trust.STEADY or (known and trust is not Trust.CHANGING):
        return None
    return Verdict.AGAIN if trust is Trust.UNPROVEN else Verdict.CHANGING


def for_stranger(mode: Mode, is_open: bool) -> Verdict:
    """The verdict for a card or a band that nobody has."""
    if not is_open:
        return Verdict.CLOSED
    return Verdict.NEVER_IN if mode is Mode.OUT else Verdict.UNKNOWN


def for_holder(person: Values, mode: Mode, refuge: str, is_open: bool, repeated: bool) -> Verdict:
    """The verdict for a known person.

    A `repeated` tap at a toggle says again where the person is, and does not turn them round.
    """
    where = person["presence"]
    if where != EXPECTED and person.get("refuge", refuge) != refuge:
        return Verdict.ELSEWHERE
    # Those who are still here when the refuge closes keep using the door.
    if where not in PRESENT and not is_open:
        return Verdict.CLOSED
    if mode is Mode.OUT:
        return Verdict.NEVER_IN if where == EXPECTED else Verdict.OUT
    if mode is Mode.IN:
        return Verdict.IN
    if repeated:
        return {INSIDE: Verdict.IN, EXPECTED: Verdict.READ}.get(where, Verdict.OUT)
    return Verdict.OUT if where == INSIDE else Verdict.IN


def after(verdict: Verdict, where: str) -> str:
    """Where a verdict leaves the person.

    Someone who has left for good does not come back into care by tapping out.
    """
    if verdict is Verdict.OUT:
        return LEFT if where == LEFT else OUTSIDE
    return INSIDE if verdict in COUNTED else where


def awaited(household: Sequence[Values]) -> list[Values]:
    return [member for member in household if member["presence"] == EXPECTED]
