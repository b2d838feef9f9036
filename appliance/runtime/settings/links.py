"""The ways to headquarters: a stick, a radio and a network."""

import re
import unicodedata

from appliance.domain.problems import Problem
from appliance.runtime.settings.kinds import Setting, one_of, text, whole, yes_or_no


def _callsign(value: str) -> str:
    sign = unicodedata.normalize("NFKC", value).strip().upper()
    if not re.fullmatch(r"[A-Z0-9]{1,6}(-(1[0-5]|[0-9]))?", sign):
        raise Problem("A call sign has up to 6 letters and digits, and may end in -0 to -15.")
    return sign


def web_address(value: str) -> str:
    if not re.fullmatch(r"https?://[A-Za-z0-9.:\[\]-]+(/[A-Za-z0-9._/-]*)?", value.strip()):
        raise Problem("Give an address like http://10.0.0.1/.")
    return value.strip().rstrip("/")


PORT = Setting("radio.port", text, "", "The modem: a device, or a pyserial URL such as socket://host:8001.")
KIND = Setting("radio.kind", one_of("amateur", "private"), "amateur", "Names go only over a private link.")
CALLSIGN = Setting("radio.callsign", _callsign, "", "The station's call sign. An amateur link needs one.")
BAUD = Setting("radio.baud", whole(50, 10_000_000), 1200, "The rate on the air, which sets how long to wait.")
LINE_BAUD = Setting("radio.line_baud", whole(50, 4_000_000), 9600, "The rate of the wire to the modem.")
BURST = Setting("radio.burst", whole(1, 100), 24, "Frames sent before listening. Lower it for a small modem.")
MINUTES = Setting("radio.minutes", whole(1, 1440), 30, "How often a refuge calls by itself.")

URL = Setting("hq.url", web_address, "", "Headquarters on a network, if its card does not say.")

MOUNTS = Setting("usb.mounts", text, "", "The folder under which sticks get mounted.")
UNMOUNT = Setting("usb.unmount", text, "umount", "The command that unmounts a stick, given its folder.")
BACKUP = Setting("usb.backup", yes_or_no, False, "Whether an enrolled stick also gets an encrypted backup.")
LAMP: Setting[int | None] = Setting("usb.lamp_pin", whole(2, 27), None, "The courier's lamp, usually pin 16.")

SETTINGS = (PORT, KIND, CALLSIGN, BAUD, LINE_BAUD, BURST, MINUTES, URL, MOUNTS, UNMOUNT, BACKUP, LAMP)
