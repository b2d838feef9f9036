"""The wristbands' radio."""

import re

from appliance.domain.problems import Problem
from appliance.runtime.settings.kinds import Setting, one_of, whole

# In the order of the module's own BD numbers, from 3.
BAUDS = (9600, 19200, 38400, 57600, 115200)


def _baud(value: str) -> int:
    return int(one_of(*map(str, BAUDS))(value.strip()))


def _network(value: str) -> int:
    if not re.fullmatch(r"[0-9A-Fa-f]{1,4}", value.strip()) or not 0 < int(value, 16) <= 0x7FFF:
        raise Problem("Give a hexadecimal number from 1 to 7FFF.")
    return int(value, 16)


def _key(value: str) -> str:
    if not re.fullmatch(r"[0-9A-Fa-f]{32}", value.strip()):
        raise Problem("Give 32 hexadecimal digits.")
    return value.strip().upper()


PORT = Setting("xbee.port", str.strip, "", "The serial port of the box's XBee, such as /dev/ttyUSB0.")
BAUD = Setting("xbee.baud", _baud, 9600, "The speed of that port.")
SECONDS = Setting("xbee.seconds", whole(5, 600), 120, "How long a called band stays lit.")
EXPIRY = Setting(
    "xbee.expiry", whole(5, 900), 180, "Seconds after which a call that has not got through is dropped."
)
NETWORK: Setting[int | None] = Setting("xbee.network", _network, None, "The network id that set-up writes.")
KEY = Setting("xbee.key", _key, "", "The encryption key that set-up writes.", secret=True)

SETTINGS = (PORT, BAUD, SECONDS, EXPIRY, NETWORK, KEY)
