"""Which features are switched off."""

import re
import unicodedata

from appliance.runtime.settings.kinds import Setting, one_of
from appliance.runtime.subjects import FEATURES


def _names(value: str) -> frozenset[str]:
    typed = re.split(r"[\s,;、]+", unicodedata.normalize("NFKC", value).lower())
    return frozenset(map(one_of(*FEATURES), filter(None, typed)))


OFF = Setting("features.off", _names, frozenset[str](), "Features that are not used, like “sms,drills”.")

SETTINGS = (OFF,)
