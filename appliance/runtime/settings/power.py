"""The batteries, their sensors, and the lamp, buzzer and button."""

import re
import string
import unicodedata
from collections.abc import Callable
from typing import Any, TypeVar

from appliance.domain.problems import Problem, excerpt
from appliance.runtime.settings.kinds import Setting, number, one_of, text, whole

T = TypeVar("T")

MOST_OF_A_KIND = 6
# Units are lettered in this order: MCP3008, INA219, INA226, VE.Direct.
NAMES = string.ascii_uppercase
# A sensor further out than this is miswired, not inexact.
LEAST_FACTOR, MOST_FACTOR = 0.8, 1.25


def _list(read: Callable[[str], T]) -> Callable[[str], tuple[T, ...]]:
    def read_all(value: str) -> tuple[T, ...]:
        items = tuple(read(item.strip()) for item in re.split("[,，、]", value) if item.strip())
        if len(items) > MOST_OF_A_KIND or len(set(items)) < len(items):
            raise Problem("List up to %(most)s, each once, with commas between.", most=MOST_OF_A_KIND)
        return items

    return read_all


def _matched(pattern: str, value: str, example: str) -> re.Match[str]:
    if found := re.fullmatch(pattern, unicodedata.normalize("NFKC", value), re.ASCII | re.IGNORECASE):
        return found
    raise Problem("“%(value)s” should look like %(example)s.", value=excerpt(value), example=example)


def _channels(value: str) -> tuple[int, int | None]:
    battery, breaker = _matched(r"([0-7])(?::(?!\1)([0-7]))?", value, "0, 0:2").groups()
    return int(battery), int(breaker) if breaker else None


def _address(value: str) -> int:
    return int(_matched("0x4[0-9a-f]", value, "0x40")[0], 16)


def _factors(value: str) -> dict[str, float]:
    pairs = (_matched(r"\s*([A-Z])=(.+)", item, "A=1.02").groups() for item in value.split(","))
    return {name.upper(): number(LEAST_FACTOR, MOST_FACTOR)(factor) for name, factor in pairs}


def _pin(what: str, usual: int) -> Setting[int | None]:
    return Setting(f"power.{what}_pin", whole(2, 27), None, f"The GPIO pin of the {what}, usually {usual}.")


MCP3008: Setting[tuple[tuple[int, int | None], ...]] = Setting(
    "power.mcp3008", _list(_channels), (), "A channel for each unit, and one after its breaker: 0:2,1:3."
)
INA219: Setting[tuple[int, ...]] = Setting(
    "power.ina219", _list(_address), (), "An I2C address for each unit: 0x40,0x41."
)
INA226: Setting[tuple[int, ...]] = Setting(
    "power.ina226", _list(_address), (), "An I2C address for each unit: 0x40,0x41."
)
VEDIRECT: Setting[tuple[str, ...]] = Setting(
    "power.vedirect", _list(text), (), "A serial port for each unit, with commas between."
)
DIVIDER = Setting("power.divider", number(1, 30), 5.7, "Battery volts for each volt at the MCP3008.")
I2C_BUS = Setting("power.i2c_bus", text, "/dev/i2c-1", "The bus of the INA219 or INA226.")
SHUNT = Setting("power.shunt_ohms", number(0.0001, 1), 0.01, "The shunt of the INA219 or INA226.")
CALIBRATION: Setting[dict[str, float] | None] = Setting(
    "power.calibration", _factors, None, "A factor for each unit's volts. “refuge power calibrate” sets it."
)
CHEMISTRY = Setting("power.chemistry", one_of("lead-acid", "lifepo4"), "lead-acid", "Or lifepo4.")
CAPACITY = Setting("power.capacity_ah", number(1, 2000), 20.0, "The amp-hours on one unit's label.")
LOAD = Setting("power.load_watts", number(0.5, 500), 5.0, "What the box and its devices draw.")
WARNING = Setting("power.warning_hours", number(1.5, 48), 4.0, "Ask for a swap with this many hours left.")
LAMP, BUZZER, BUTTON = _pin("lamp", 5), _pin("buzzer", 6), _pin("button", 26)

SETTINGS: tuple[Setting[Any], ...] = (
    *(MCP3008, INA219, INA226, VEDIRECT, DIVIDER, I2C_BUS, SHUNT, CALIBRATION),
    *(CHEMISTRY, CAPACITY, LOAD, WARNING, LAMP, BUZZER, BUTTON),
)
