"""What headquarters shows, and to whom."""

import re

from appliance.domain.problems import Problem
from appliance.runtime.settings.kinds import Setting, number, whole, yes_or_no


def _domain(value: str) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9.-]{0,200}", value):
        raise Problem("It looks like %(example)s.", example="shelters.town.example")
    return value


SILENT_HOURS = Setting("hq.silent_hours", number(0.1, 720), 6.0, "A refuge with no newer report is silent.")
ENQUIRY = Setting("hq.enquiry", yes_or_no, True, "Whether the public may ask where someone is.")
OPEN_DATA = Setting(
    "hq.open_data", yes_or_no, False, "Whether the refuges' figures are served with no token."
)
PFIF_DOMAIN = Setting(
    "pfif.domain", _domain, "", "The town's domain name, which begins each PFIF record's id."
)
PFIF_DAYS = Setting("pfif.days", whole(1, 3650), 30, "Days until an exported PFIF record expires.")

SETTINGS = (SILENT_HOURS, ENQUIRY, OPEN_DATA, PFIF_DOMAIN, PFIF_DAYS)
