"""Card readers, and the gate's buzzer and lights."""

import re
from collections.abc import Mapping

from appliance.domain.gate import Mode
from appliance.domain.problems import Problem, excerpt
from appliance.runtime.settings.kinds import Setting, number, one_of, text, whole, yes_or_no

AUTO, OFF = "auto", "off"

_PATHS = (
    AUTO,
    r"usb(:[0-9a-fA-F]{4}){0,2}",
    r"usb(:[0-9]{1,3}){1,2}",
    r"usb@[0-9]+-[0-9.]+",
    r"tty:[A-Za-z0-9-]+(:(pn532|arygon))?",
    # nfcpy hands this path to a shell.
    r"pn532:/[A-Za-z0-9_/.:+-]+",
    r"udp(:[A-Za-z0-9.-]*(:(?P<port>[0-9]{1,5}))?)?",
    r"pcsc(:.+)?",
)


def _paths(value: str) -> tuple[str, ...]:
    paths = tuple(dict.fromkeys(_parts(text(value), ";,")))
    return () if paths == (OFF,) else tuple(map(_path, paths or (value,)))


def _path(path: str) -> str:
    match = next(filter(None, (re.fullmatch(pattern, path) for pattern in _PATHS)), None)
    if not match or not 0 < int(match.groupdict().get("port") or 1) < 65536:
        raise Problem(
            "“%(value)s” is not a reader. Use auto, off, usb, pcsc, pn532:/dev/serial0 or udp:HOST:PORT.",
            value=excerpt(path),
        )
    return path


def _modes(value: str) -> Mapping[str, Mode]:
    pairs = [part.rpartition("=") for part in _parts(value, ";")]
    if not all(name.strip() for name, _, _ in pairs):
        raise Problem("Give each reader's name and mode, like usb@1-1.2=in; usb@1-1.3=out.")
    return {name.strip(): Mode(one_of(*Mode)(mode.strip())) for name, _, mode in pairs}


def _parts(value: str, separators: str) -> list[str]:
    return [part.strip() for part in re.split(f"[{separators}]", value) if part.strip()]


# None stands for `auto` at a refuge, and `off` at headquarters.
READER: Setting[tuple[str, ...] | None] = Setting(
    "nfc.reader", _paths, None, "Card readers, joined by “;”: auto (the default), off, an nfcpy path or pcsc."
)
MODES: Setting[Mapping[str, Mode] | None] = Setting(
    "nfc.modes", _modes, None, "NAME=in, out or desk, joined by “;”. Every other reader toggles."
)
REPEAT = Setting("gate.repeat_seconds", number(1, 600), 5.0, "A second tap within this time counts once.")
LONG_OUT = Setting("gate.long_out_hours", whole(1, 720), 12, "Someone out for longer than this is listed.")
SIGNALS = Setting("gate.signals", yes_or_no, False, "“yes” if a buzzer and LEDs are wired to the pins.")
BUZZER = Setting("gate.buzzer_pin", whole(2, 27), 18, "The GPIO number of the buzzer.")
GREEN = Setting("gate.green_pin", whole(2, 27), 23, "The GPIO number of the green LED.")
RED = Setting("gate.red_pin", whole(2, 27), 24, "The GPIO number of the red LED.")

SETTINGS = (READER, MODES, REPEAT, LONG_OUT, SIGNALS, BUZZER, GREEN, RED)
