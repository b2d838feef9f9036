"""The gateway for text messages."""

import re

from appliance.domain.problems import Problem
from appliance.runtime.settings.kinds import Setting, one_of, text


def _country(value: str) -> str:
    if not re.fullmatch(r"[A-Za-z]{2}", value.strip()):
        raise Problem("Give the country's two letters, like JP or ID.")
    return value.strip().upper()


def _line(value: str) -> str:
    """Join a value into one line. In Gammu's own settings, a second line would be a second setting."""
    return " ".join(text(value).splitlines())


PORT = Setting("sms.port", _line, "", "The modem, like /dev/ttyUSB2. The box runs gammu-smsd on it.")
CONNECTION = Setting("sms.connection", _line, "at", "Gammu's connection, like at115200, or dummy.")
SPOOL = Setting("sms.spool", _line, "", "Instead of a port: the folder of a gammu-smsd run by others.")
COUNTRY = Setting("sms.country", _country, "", "Where numbers are dialled from, if not the time zone's.")
LANGUAGE = Setting("sms.language", one_of("en", "ja", "id"), "", "Of replies, if not site.language.")
APPROVE = Setting(
    "sms.approve", one_of("all", "doubtful"), "all", "Which head counts wait for a person's approval."
)
DUTY = Setting("sms.duty_phone", text, "", "The phone that is told when a head count waits.")
HEADQUARTERS = Setting("sms.headquarters", text, "", "The number to which this box sends its head count.")

SETTINGS = (PORT, CONNECTION, SPOOL, COUNTRY, LANGUAGE, APPROVE, DUTY, HEADQUARTERS)
