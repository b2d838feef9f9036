"""What the Pi says about its own supply and temperature."""

from contextlib import suppress
from pathlib import Path

# The flag is set only for a moment, and the cause is still there afterwards.
REMEMBERED_SECONDS = 600


class Health:
    def __init__(self, root: Path = Path("/")) -> None:
        monitors = root.glob("sys/class/hwmon/*/name")
        self._alarm = next(
            (each.with_name("in0_lcrit_alarm") for each in monitors if _text(each) == "rpi_volt"), None
        )
        self._thermometer = root / "sys/class/thermal/thermal_zone0/temp"
        self._dipped: float | None = None

    def under_voltage(self, now: float) -> bool | None:
        if self._alarm is None:
            return None
        if _text(self._alarm) == "1":
            self._dipped = now
        return self._dipped is not None and now - self._dipped < REMEMBERED_SECONDS

    def celsius(self) -> float | None:
        text = _text(self._thermometer)
        return round(int(text) / 1000, 1) if text.removeprefix("-").isdecimal() else None


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text().strip()
    return ""
