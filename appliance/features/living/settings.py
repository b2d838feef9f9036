"""The health watch, neighbouring boxes, and Ushahidi."""

import ipaddress

from appliance.domain.problems import Problem
from appliance.features.living.rules.syndromes import Rule
from appliance.runtime.settings.kinds import Setting, number, text, whole
from appliance.runtime.settings.links import web_address


def _addresses(value: str) -> tuple[str, ...]:
    return tuple(map(web_address, value.replace(",", " ").split()))


def _broadcast(value: str) -> tuple[str, int]:
    host, _, port = value.strip().partition(":")
    try:
        return str(ipaddress.IPv4Address(host)), whole(1024, 65535)(port or "8471")
    except ValueError:
        raise Problem("It looks like %(example)s.", example="192.168.1.255:8471") from None


CASES = Setting("watch.cases", whole(2, 1000), Rule().cases, "New cases in a day that raise a signal.")
PERCENT = Setting("watch.percent", number(0, 100), Rule().percent, "Their least share of those present.")

ADDRESSES: Setting[tuple[str, ...]] = Setting(
    "neighbours.addresses", _addresses, (), "Other refuges' boxes, with spaces between."
)
BROADCAST: Setting[tuple[str, int] | None] = Setting(
    "neighbours.broadcast", _broadcast, None, "A network's broadcast address, on which boxes find each other."
)
WEB_PORT = Setting("neighbours.web_port", whole(1, 65535), 80, "Where those who find this box reach it.")
HOURS = Setting("neighbours.hours", number(0, 1000), 2.0, "The least battery time that a neighbour needs.")

URL = Setting("ushahidi.url", web_address, "", "The deployment's API, to which verified incidents go.")
SURVEY = Setting("ushahidi.survey", whole(1, 2**31), 1, "The number of the survey that they answer.")
CLIENT = Setting("ushahidi.client", text, "ushahidiui", "The deployment's OAuth client.")
SECRET = Setting("ushahidi.secret", text, "", "That client's secret.", secret=True)
USER = Setting("ushahidi.user", text, "", "An account's e-mail address. With none, posts are anonymous.")
PASSWORD = Setting("ushahidi.password", text, "", "That account's password.", secret=True)

SETTINGS = (
    CASES,
    PERCENT,
    ADDRESSES,
    BROADCAST,
    WEB_PORT,
    HOURS,
    URL,
    SURVEY,
    CLIENT,
    SECRET,
    USER,
    PASSWORD,
)
