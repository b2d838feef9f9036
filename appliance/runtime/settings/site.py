"""How people reach the site."""

import re

from appliance.domain.problems import Problem
from appliance.runtime.settings.kinds import Setting, one_of, text, whole, yes_or_no

LANGUAGES = ("ja", "ja-easy", "en", "id", "zh", "ko", "vi", "pt")


def _address(value: str) -> str:
    if not re.fullmatch(r"https?://[A-Za-z0-9.:\[\]-]+/?", value):
        raise Problem("Give an address like http://10.0.0.1/.")
    return value.rstrip("/")


LANGUAGE = Setting("site.language", one_of(*LANGUAGES), "en", "For phones whose own language the box lacks.")
ADDRESS = Setting("site.address", _address, "", "The address on the poster and in QR codes.")
WIFI_NAME = Setting("wifi.name", text, "", "The Wi-Fi name on the poster.")
WIFI_PASSWORD = Setting("wifi.password", text, "", "The Wi-Fi password on the poster, if there is one.")
REQUESTS = Setting(
    "site.requests_per_second", whole(1, 100_000), 100, "The limit for one stranger's address."
)
OPEN = Setting("site.open", yes_or_no, True, "“no” in peacetime: households that register are only expected.")

SETTINGS = (OPEN, LANGUAGE, ADDRESS, WIFI_NAME, WIFI_PASSWORD, REQUESTS)
