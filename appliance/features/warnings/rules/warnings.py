"""Whether an alert is active, and what it may do here: one rule for pages, relays and messages."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from appliance.features.warnings.rules import alerts, areas
from appliance.features.warnings.rules.alerts import Alert, Info
from appliance.features.warnings.rules.areas import Match, Position
from appliance.features.warnings.rules.hazards import EARTHQUAKE

# Ways in.
PUSH, FILE, FEED, MAIL, HEADQUARTERS, ISSUED, DRILL = "push", "file", "feed", "mail", "hq", "issued", "drill"
# What staff may say of an alert.
CONFIRMED, DISMISSED = "confirmed", "dismissed"
# Seconds by which a sender's clock may be ahead of ours, and both be right.
SLACK = 300
# Seconds for which an earthquake that has happened is still something to act on.
NEWS = 3600


class State(StrEnum):
    ACTIVE = "active"
    PENDING = "pending"
    EXPIRED = "expired"
    REPLACED = "replaced"
    CANCELLED = "cancelled"
    # A cancellation, an all-clear, a test, or somebody else's exercise.
    NOTICE = "notice"


class Doubt(StrEnum):
    SOURCE = "source"
    AREA = "area"
    TIME = "time"
    AUDIENCE = "audience"


@dataclass(frozen=True)
class Held:
    """An alert, and how this box came by it."""

    alert: Alert
    source: str
    trusted: bool
    # By this box's clock.
    received: int
    # Whether it came straight from its source, and so cannot have lain about on a stick.
    live: bool = False
    # What time the source said it was as it handed this over.
    told: int | None = None
    verdict: str = ""

    @property
    def believed(self) -> bool:
        return self.trusted or self.verdict == CONFIRMED


@dataclass(frozen=True)
class Standing:
    held: Held
    state: State
    match: Match
    # Those that are, or may be, about this place. The gravest comes first.
    infos: tuple[Info, ...] = ()
    doubts: frozenset[Doubt] = frozenset()
    # The alerts that this one took the place of.
    earlier: tuple[str, ...] = ()
    # Seconds until time alone may change any of this.
    steady_for: float = float("inf")

    @property
    def alert(self) -> Alert:
        return self.held.alert

    @property
    def active(self) -> bool:
        return self.state == State.ACTIVE

    @property
    def is_exercise(self) -> bool:
        return self.alert.status == alerts.EXERCISE

    @property
    def concerns_us(self) -> bool:
        return self.active and bool(self.infos) and self.held.verdict != DISMISSED

    @property
    def shown(self) -> bool:
        """Whether evacuees see it. Doubt about the time alone does not hide it."""
        return self.concerns_us and self.doubts <= {Doubt.TIME}

    @property
    def asks(self) -> bool:
        return self.concerns_us and bool(self.doubts)

    @property
    def acts(self) -> bool:
        """Whether it may switch relays. An alert that is not for the public still may."""
        is_sure = self.doubts <= {Doubt.AUDIENCE}
        return self.concerns_us and is_sure and (not self.is_exercise or self.held.source == DRILL)

    def info(self, *languages: str) -> Info:
        """The gravest info, in the first of these languages that it is given in."""
        infos = self.infos or self.alert.infos or (Info(""),)
        return in_language([each for each in infos if each.rank == infos[0].rank], languages)


def in_language(infos: Sequence[Info], languages: Iterable[str]) -> Info:
    for wanted in map(tag, languages):
        exact = [each for each in infos if each.language.lower() == wanted]
        related = [each for each in infos if each.language.lower().split("-")[0] == wanted.split("-")[0]]
        if related:
            return (exact or related)[0]
    return infos[0]


def tag(language: str) -> str:
    """One of the box's languages, as CAP names it."""
    return "ja-x-easy" if language == "ja-easy" else language.lower()


def judge(held: Held, related: Iterable[Held], position: Position, now: int, clock_trusted: bool) -> Standing:
    """Work out how an alert stands at this place and time.

    `related` holds at least the alerts that it refers to, or that refer to it, in any order.
    """
    alert, others = held.alert, [each for each in related if each.believed]
    later = [each.alert for each in others if each.alert.replaces(alert)]
    earlier = forerunners(alert, others)
    moment, timely = _moment(held, now, clock_trusted)
    warnings = [info for info in alert.infos if alerts.ALL_CLEAR not in info.responses]
    unexpired = [info for info in warnings if moment < alert.end_of(info)]
    begun = [info for info in unexpired if alert.start_of(info) <= max(moment, alert.sent)]
    # With no idea of the time, what is yet to begin may have begun.
    if unexpired and not begun and not clock_trusted and held.told is None:
        begun, timely = unexpired, False
    state = _state(held, later, warnings, unexpired, begun)
    matches = [(info, areas.match(info, position)) for info in begun or alert.infos]
    match = areas.best(each for _, each in matches)
    # Nobody need be asked about what they have just written for somewhere else.
    match = Match.ELSEWHERE if (held.source, match) == (ISSUED, Match.UNKNOWN) else match
    ours = [info for info, each in matches if each == match != Match.ELSEWHERE]
    doubts = {
        Doubt.SOURCE: not held.trusted,
        # Or a warning would leave the pages each time that it was updated.
        Doubt.AREA: match == Match.UNKNOWN and not any(each.verdict == CONFIRMED for each in earlier),
        Doubt.TIME: not timely,
        Doubt.AUDIENCE: state != State.NOTICE and not _is_released(held, earlier),
    }
    turns = [t for i in unexpired for t in (alert.start_of(i), alert.end_of(i), _stale_at(alert, i))]
    return Standing(
        held,
        state,
        match,
        tuple(sorted((i for i in ours if moment < _stale_at(alert, i)), key=lambda info: -info.rank)),
        frozenset(doubt for doubt, stands in doubts.items() if stands and held.verdict != CONFIRMED),
        tuple(sorted(each.alert.key for each in earlier)),
        min((turn - moment for turn in turns if turn > moment), default=float("inf")),
    )


def is_spent(alert: Alert, related: Iterable[Held]) -> bool:
    """Whether an alert can never be active again, at any time or place."""
    return alert.msg_type not in (alerts.ALERT, alerts.UPDATE) or any(
        each.believed and each.alert.replaces(alert) for each in related
    )


def forerunners(alert: Alert, others: Iterable[Held]) -> list[Held]:
    """The alerts that this one replaces, directly or through others."""
    left, found, reach = list(others), [], [alert]
    for later in reach:
        if replaced := [each for each in left if later.replaces(each.alert) and each.alert.key != alert.key]:
            left = [each for each in left if not any(each is one for one in replaced)]
            found += replaced
            reach += [each.alert for each in replaced]
    return found


def _is_released(held: Held, earlier: Iterable[Held]) -> bool:
    """Whether evacuees may see it. Headquarters passes on only what it has released itself."""
    return (
        held.alert.public
        or held.source == HEADQUARTERS
        or any(each.verdict == CONFIRMED and not each.alert.public for each in earlier)
    )


def _state(
    held: Held, later: list[Alert], warnings: list[Info], unexpired: list[Info], begun: list[Info]
) -> State:
    alert = held.alert
    our_exercise = alert.status == alerts.EXERCISE and held.source in (DRILL, HEADQUARTERS, ISSUED)
    if alert.msg_type not in (alerts.ALERT, alerts.UPDATE) or not warnings:
        return State.NOTICE
    if later:
        return State.CANCELLED if any(each.msg_type == alerts.CANCEL for each in later) else State.REPLACED
    if alert.status != alerts.ACTUAL and not our_exercise:
        return State.NOTICE
    return State.ACTIVE if begun else State.PENDING if unexpired else State.EXPIRED


def _moment(held: Held, now: int, clock_trusted: bool) -> tuple[int, bool]:
    """The time at which to judge an alert, and whether that is sure enough to move a relay on.

    Nothing arrives before it is sent, so an alert from the future shows that one of the clocks is wrong.
    Without a clock, an alert is taken to be as old as its source said, or else new when it came.
    """
    alert = held.alert
    over_by_our_clock, disputed = now >= alert.ends, held.live and held.told is not None
    if clock_trusted and alert.sent <= held.received + SLACK and not (over_by_our_clock and disputed):
        return now, True
    by_source = max(alert.sent, held.told or 0) + max(0, now - held.received)
    return by_source, held.live and not over_by_our_clock


def _stale_at(alert: Alert, info: Info) -> int:
    """When an info stops being news.

    For an earthquake that is soon, though agencies leave it up for a week.
    """
    if info.hazard == EARTHQUAKE and info.magnitude is not None and info.urgency == "Past":
        return min(alert.sent, info.onset or alert.sent) + NEWS
    return alert.end_of(info)
