"""What the box says about its batteries."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum


class State(StrEnum):
    IN_USE = "in_use"
    CHARGING = "charging"
    READY = "ready"
    # Connected, but neither charged nor charging.
    FLAT = "flat"
    ABSENT = "absent"
    UNKNOWN = "unknown"


class Level(IntEnum):
    OK = 0
    SWAP = 1
    LOW = 2
    CRITICAL = 3


@dataclass(frozen=True)
class Battery:
    name: str
    state: str = State.UNKNOWN
    volts: float | None = None
    # Into the battery, so negative while it drains.
    amps: float | None = None
    # From 0 at cut-off to 100.
    percent: int | None = None
    # How long it would carry the box with no sun.
    hours_left: float | None = None
    charging: bool = False


def in_use(batteries: list[Battery]) -> Battery | None:
    """The battery that carries the box. Of two that are connected together, the one that lasts longer."""
    feeding = [each for each in batteries if each.state == State.IN_USE]
    return max(feeding, key=lambda each: each.hours_left or 0, default=None)


def relief(batteries: list[Battery]) -> Battery | None:
    """The unit to swap to, if any is worth the trouble."""
    current = in_use(batteries)
    least = (current.hours_left or 0) + 2 if current else 0
    spare = [each for each in batteries if each.state != State.IN_USE and (each.hours_left or 0) > least]
    return max(spare, key=lambda each: each.hours_left or 0, default=None)
