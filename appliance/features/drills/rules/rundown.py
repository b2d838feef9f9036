"""A drill's run-down, and the clock that it is played by."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

# Medium or severe damage, with a warning system that is effective or not.
VARIANTS = ("A1", "A2", "B1", "B2")
GROUPS = ("command", "rescue", "health", "social", "rehabilitation")
# What an event stands for in the measurements. Registration begins at "desk".
MARKS = DECISION, SIREN, DESK, REPORT = ("decision", "siren", "desk", "report")
# Minutes at most, except that "in_time" is a percentage at least.
TARGETS = {"decision": 5.0, "siren": 3.0, "in_time": 90.0, "register": 10.0, "orange": 15.0, "report": 60.0}
# The actor of all that virtual people do.
VIRTUAL = "(virtual)"

# The same words by language, with at least one.
Words = Mapping[str, str]


def in_language(words: Words, language: str) -> str:
    return words.get(language.partition("-")[0]) or words.get("en") or next(iter(words.values()))


@dataclass(frozen=True)
class Cue:
    """One line of a run-down."""

    minute: float
    what: Words
    group: str
    mark: str = ""
    # The hazard of a warning that it plays, and that warning's severity. "over" ends those before it.
    warning: str = ""
    severity: str = ""
    # "A" or "B", if it happens only with that damage.
    only: str = ""
    # What an ineffective warning system does to it.
    late: float = 0
    lost: bool = False

    @property
    def due(self) -> float:
        """The drill's second at which this cue is due."""
        return (self.minute + self.late) * 60


@dataclass(frozen=True)
class Start:
    """Where people set out from."""

    name: str
    metres: float
    # How many should come. With none, a share is of those who did.
    people: int = 0


@dataclass(frozen=True)
class RunDown:
    name: str
    title: Words
    golden: float
    starts: Sequence[Start]
    cues: Sequence[Cue]
    targets: Mapping[str, float] = field(default_factory=lambda: TARGETS)
    variant: str = ""
    virtual_people: int = 0

    def played_as(self, variant: str, virtual_people: int = 0) -> "RunDown":
        cues = [each for each in self.cues if each.only in ("", variant[0])]
        if variant[1] == "1":
            cues = [replace(each, late=0, lost=False) for each in cues]
        starts = [replace(each, people=0) for each in self.starts] if virtual_people else self.starts
        return replace(self, cues=cues, starts=starts, variant=variant, virtual_people=virtual_people)

    def marked(self, mark: str) -> int | None:
        return next((n for n, each in enumerate(self.cues) if each.mark == mark and not each.lost), None)

    def plain(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def of(cls, plain: Mapping[str, Any]) -> "RunDown":
        starts, cues = [Start(**each) for each in plain["starts"]], [Cue(**each) for each in plain["cues"]]
        return cls(**{**plain, "starts": starts, "cues": cues})


@dataclass(frozen=True)
class Pace:
    """The drill's clock.

    Each leg is the time at which it began, the drill's second then, and its speed: 0 in a pause.
    """

    legs: Sequence[Sequence[float]]

    @property
    def speed(self) -> float:
        return self.legs[-1][2]

    @property
    def usual_speed(self) -> float:
        return self.legs[0][2]

    def second(self, time: float) -> float:
        began, second, speed = next((leg for leg in reversed(self.legs) if leg[0] <= time), self.legs[0])
        return second + max(0, time - began) * speed

    def between(self, first: float, last: float) -> float:
        """The drill's seconds that passed between two times, leaving out pauses and skips."""
        ends = [*(leg[0] for leg in self.legs[1:]), last]
        spans = zip(self.legs, ends, strict=True)
        return sum(max(0, min(last, end) - max(first, began)) * speed for (began, _, speed), end in spans)
