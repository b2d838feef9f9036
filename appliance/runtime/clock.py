"""The time, from one place, so that tests and drills can supply their own."""

import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

# 1 January 2026. This software did not exist before then.
EARLIEST_PLAUSIBLE = 1_767_225_600
# 1 January 2100, where clock chips wrap round.
LATEST_PLAUSIBLE = 4_102_444_800

# Who vouches for the time.
NOBODY, NETWORK, RTC, SYSTEM, STAFF = "none", "network", "rtc", "system", "staff"

_UNSYNCHRONISED = 5


class Clock:
    def now(self) -> float:
        """Seconds since 1970. It may jump, so never measure a wait with it."""
        return time.time()

    def monotonic(self) -> float:
        return time.monotonic()

    def trusted(self) -> bool:
        """False on a board with no clock battery that has woken up in the past."""
        return self.now() >= EARLIEST_PLAUSIBLE


class Witness(NamedTuple):
    source: str
    time: float


class MachineClock(Clock):
    """The machine's own clocks. A store that is given one keeps its own time, and only consults these."""

    def __init__(self, root: Path = Path("/")) -> None:
        self._root = root

    def boot(self) -> str:
        """Differs after every start of the machine."""
        return self._read("proc/sys/kernel/random/boot_id")

    def uptime(self) -> float:
        """The same in every process. It counts through a laptop's sleep, and nobody can set it."""
        return time.clock_gettime(time.CLOCK_BOOTTIME)

    def synchronised(self) -> bool:
        """Whether an NTP client, whichever it is, has told the kernel that the clock is right."""
        import ctypes

        # A request that is all zeros changes nothing.
        return 0 <= int(ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512))) < _UNSYNCHRONISED

    def witness(self) -> Witness:
        """The best word on the time that the machine has."""
        if self.synchronised():
            return Witness(NETWORK, self.now())
        if "Raspberry Pi" not in self._read("proc/device-tree/model"):
            return Witness(SYSTEM, self.now())
        # A Pi wakes at the time it last saved, which looks right and is not.
        chip = self._read("sys/class/rtc/rtc0/since_epoch")
        return Witness(RTC, int(chip)) if chip.isdecimal() else Witness(NOBODY, self.now())

    def _read(self, name: str) -> str:
        # A clock chip whose battery has run out answers with an error.
        with suppress(OSError):
            return (self._root / name).read_text(errors="replace").strip()
        return ""


def plausible(moment: float) -> bool:
    return EARLIEST_PLAUSIBLE <= moment < LATEST_PLAUSIBLE
