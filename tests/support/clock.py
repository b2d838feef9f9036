from datetime import datetime

from appliance.runtime.clock import Clock

START = datetime.fromisoformat("2027-03-11T15:00:00+09:00").timestamp()
DAY = 86400


class SetClock(Clock):
    """Moves only when told to. Setting `time` is a jump of the wall clock alone."""

    def __init__(self, time=START):
        super().__init__()
        self.time, self.ticks = time, 0.0

    def now(self):
        return self.time

    def monotonic(self):
        return self.ticks

    def advance(self, seconds):
        self.time += seconds
        self.ticks += seconds
