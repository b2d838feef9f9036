"""Planning relief, and the page for donors."""

from functools import partial

from appliance.features.relief.rules.rations import MOST_DAYS
from appliance.formats.text import read_text
from appliance.runtime.settings.kinds import Setting, whole

_paragraph = partial(read_text, most=1000)

DAYS = Setting("relief.days", whole(1, MOST_DAYS), 3, "The days ahead for which pages work out needs.")
CONTACT = Setting("relief.contact", _paragraph, "", "For donors: whom to ring, and where to bring things.")
UNWANTED = Setting("relief.unwanted", _paragraph, "", "For donors: what not to send, one thing a line.")

SETTINGS = (DAYS, CONTACT, UNWANTED)
