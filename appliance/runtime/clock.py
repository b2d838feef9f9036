"""The time, from one place, so that tests and drills can supply their own."""

import time


class Clock:
    def now(self) -> float:
        """Seconds since 1970. It may jump, so never measure a wait with it."""
        return time.time()

    def monotonic(self) -> float:
        return time.monotonic()

    def trusted(self) -> bool:
        """False on a board with no clock battery that has woken up in the past."""
        return self.now() >= EARLIEST_PLAUSIBLE


# 1 January 2026. This software did not exist before then.
EARLIEST_PLAUSIBLE = 1_767_225_600
