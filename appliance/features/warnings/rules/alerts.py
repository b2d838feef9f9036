"""An alert, in the terms of the Common Alerting Protocol, whatever form it came in."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from appliance.domain.positions import Point
from appliance.features.warnings.rules import hazards

ACTUAL, EXERCISE, TEST, UNKNOWN = "Actual", "Exercise", "Test", "Unknown"
ALERT, UPDATE, CANCEL = "Alert", "Update", "Cancel"
ALL_CLEAR = "AllClear"
MINOR, MODERATE, SEVERE, EXTREME = "Minor", "Moderate", "Severe", "Extreme"

STATUSES = (ACTUAL, EXERCISE, "System", TEST, "Draft")
TYPES = (ALERT, UPDATE, CANCEL, "Ack", "Error")
URGENCIES = ("Immediate", "Expected", "Future", "Past", UNKNOWN)
# From least to most.
SEVERITIES = (UNKNOWN, MINOR, MODERATE, SEVERE, EXTREME)
CERTAINTIES = ("Observed", "Likely", "Possible", "Unlikely", UNKNOWN)

# Seconds that an alert lasts if it does not say.
USUAL_LIFE = 86400

Pairs = tuple[tuple[str, str], ...]


class Circle(NamedTuple):
    centre: Point
    km: float


class Reference(NamedTuple):
    sender: str
    identifier: str
    sent: int


class Resource(NamedTuple):
    description: str
    mime_type: str
    size: int
    uri: str
    digest: str


@dataclass(frozen=True)
class Area:
    description: str = ""
    polygons: tuple[tuple[Point, ...], ...] = ()
    circles: tuple[Circle, ...] = ()
    geocodes: Pairs = ()


@dataclass(frozen=True)
class Info:
    """What is said in one language, to one set of areas."""

    event: str
    language: str = "en-US"
    urgency: str = UNKNOWN
    severity: str = UNKNOWN
    certainty: str = UNKNOWN
    headline: str = ""
    description: str = ""
    instruction: str = ""
    sender_name: str = ""
    responses: tuple[str, ...] = ()
    event_codes: Pairs = ()
    effective: int | None = None
    onset: int | None = None
    expires: int | None = None
    magnitude: float | None = None
    epicentre: Point | None = None
    areas: tuple[Area, ...] = ()
    resources: tuple[Resource, ...] = ()

    @cached_property
    def hazard(self) -> str:
        return hazards.named_in(self.event, self.event_codes)

    @property
    def rank(self) -> int:
        return SEVERITIES.index(self.severity)

    @property
    def title(self) -> str:
        return self.headline or self.event

    @property
    def where(self) -> str:
        return "; ".join(dict.fromkeys(area.description for area in self.areas if area.description))


@dataclass(frozen=True)
class Alert:
    identifier: str
    sender: str
    sent: int
    status: str = ACTUAL
    msg_type: str = ALERT
    infos: tuple[Info, ...] = ()
    references: tuple[Reference, ...] = ()
    # Of a sender's bulletins in one series, the latest stands. With none, the identifier is the series.
    series: str = ""
    # The sender's time zone, in seconds east of UTC.
    offset: int = 0
    # What was off in the way it was written.
    flaws: tuple[str, ...] = ()
    # False where its scope is Restricted or Private.
    public: bool = True

    @cached_property
    def key(self) -> str:
        """The alert's id on this box. It is the same for every copy, by whichever way it came."""
        named = "\n".join(map(str, (self.sender, self.identifier, self.sent, self.status, self.msg_type)))
        return hashlib.sha256(named.encode()).hexdigest()[:20]

    @property
    def thread(self) -> str:
        return self.series or self.identifier

    @property
    def ends(self) -> int:
        return max(map(self.end_of, self.infos), default=self.sent + USUAL_LIFE)

    def start_of(self, info: Info) -> int:
        return info.effective or self.sent

    def end_of(self, info: Info) -> int:
        return info.expires or max(self.sent, self.start_of(info), info.onset or 0) + USUAL_LIFE

    def replaces(self, earlier: "Alert") -> bool:
        """Whether this alert updates or cancels an earlier one.

        A test or an exercise never replaces a real alert.
        """
        if self.key == earlier.key or self.status != earlier.status or self.msg_type not in TYPES[:3]:
            return False
        if (self.sender, self.thread) == (earlier.sender, earlier.thread):
            return self._place() > earlier._place()
        # Some issuers name themselves one way as the sender, and another way in a reference.
        return self.msg_type != ALERT and any(
            each.identifier == earlier.identifier
            and earlier.sender in (each.sender, self.sender)
            and earlier.sent <= max(each.sent, self.sent)
            for each in self.references
        )

    def _place(self) -> tuple[int, int]:
        return self.sent, TYPES.index(self.msg_type) if self.msg_type in TYPES else -1
