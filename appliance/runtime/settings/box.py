"""Which refuge this box serves, and where it is."""

import unicodedata
from zoneinfo import ZoneInfo

from appliance.domain.problems import Problem, excerpt
from appliance.domain.sync.refuges import is_code
from appliance.runtime.settings.kinds import Setting, number, one_of, text


def _code(value: str) -> str:
    code = unicodedata.normalize("NFKC", value).strip()
    if not is_code(code):
        raise Problem("Use up to 24 letters and digits, like SKH01.")
    return code


def _zone(value: str) -> ZoneInfo:
    try:
        return ZoneInfo(value.strip())
    except (KeyError, ValueError, OSError):
        raise Problem(
            "“%(value)s” is not a time zone. It looks like Asia/Tokyo.", value=excerpt(value)
        ) from None


CODE = Setting("refuge.code", _code, "", "The code by which headquarters knows this refuge.")
NAME = Setting("refuge.name", text, "", "The name at the top of every page.")
ROLE = Setting("refuge.role", one_of("refuge", "hq"), "refuge", "Whether this is a refuge or headquarters.")
ZONE = Setting("refuge.timezone", _zone, ZoneInfo("UTC"), "The time zone of dates and deadlines.")
LAT: Setting[float | None] = Setting("refuge.lat", number(-90, 90), None, "Latitude, in degrees.")
LON: Setting[float | None] = Setting("refuge.lon", number(-180, 180), None, "Longitude, in degrees.")

SETTINGS = (CODE, NAME, ROLE, ZONE, LAT, LON)
