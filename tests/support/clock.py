from datetime import datetime

from appliance.runtime.clock import Clock, MachineClock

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


class SetBoard(MachineClock):
    """A Raspberry Pi's clocks. Its files are real ones under `root`; time moves only when told to."""

    def __init__(self, root, time=0.0, model="Raspberry Pi 4 Model B"):
        super().__init__(root)
        self.root, self.time, self.ticks, self.network, self._boots = root, time, 20.0, False, 0
        self._write("proc/device-tree/model", f"{model}\0")
        self.reboot(time)

    def now(self):
        return self.time

    def monotonic(self):
        return self.ticks

    uptime = monotonic

    def synchronised(self):
        return self.network

    def advance(self, seconds):
        self.time += seconds
        self.ticks += seconds

    def reboot(self, time=0.0):
        self.time, self.ticks, self.network, self._boots = time, 20.0, False, self._boots + 1
        self._write("proc/sys/kernel/random/boot_id", self._boots)

    def fit_rtc(self, time):
        self._write("sys/class/rtc/rtc0/since_epoch", int(time))

    def _write(self, name, value):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(f"{value}\n")
