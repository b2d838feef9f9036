"""Where warnings come from, what they switch, and the ways by which they go out."""

import re
import shlex
import unicodedata
from urllib.parse import urlsplit

from appliance.domain.problems import Problem, excerpt
from appliance.features.warnings.rules.alerts import Pairs
from appliance.runtime.settings import site
from appliance.runtime.settings.kinds import Setting, one_of, text, whole, yes_or_no

MOST_FEEDS = 10


def _geocodes(value: str) -> Pairs:
    items = filter(str.strip, re.split("[;\n]", unicodedata.normalize("NFKC", value)))
    pairs = tuple((name.strip(), code.strip()) for name, _, code in (item.partition("=") for item in items))
    if not all(name and code for name, code in pairs):
        raise Problem("Write each as a name and a code, like jma-city=4653400.")
    return pairs


def _address(value: str, *schemes: str) -> str:
    try:
        url = urlsplit(value)
        sound = url.scheme in schemes and url.hostname and url.port != 0 and not url.username
    except ValueError:
        sound = False
    if not sound or not re.fullmatch("[!-~]+", value):
        raise Problem(
            "“%(value)s” is not an address beginning %(start)s.",
            value=excerpt(value),
            start=schemes[0] + "://",
        )
    return value


def _feeds(value: str) -> tuple[str, ...]:
    if len(value.split()) > MOST_FEEDS:
        raise Problem("Give at most %(most)s.", most=MOST_FEEDS)
    return tuple(_address(each, "https", "http") for each in dict.fromkeys(value.split()))


def _languages(value: str) -> tuple[str, ...]:
    return tuple(map(one_of(*site.LANGUAGES), value.replace(",", " ").split()))


def _command(value: str) -> tuple[str, ...]:
    try:
        return tuple(shlex.split(value))
    except ValueError:
        raise Problem("A quotation mark is not closed.") from None


def email(value: str) -> str:
    typed = unicodedata.normalize("NFKC", value).strip()
    if typed and not re.fullmatch(r"[A-Za-z0-9._+'-]{1,64}@[A-Za-z0-9.-]{1,180}", typed):
        raise Problem("“%(value)s” is not an e-mail address.", value=excerpt(value))
    return typed


def _listening(value: str) -> str:
    if not re.fullmatch(r"\d{1,3}(\.\d{1,3}){3}:\d{1,5}", value):
        raise Problem("Give an address and a port, like 10.0.0.1:5060.")
    return value


def _one_line(value: str) -> str:
    return " ".join(text(value).split())


GEOCODES: Setting[Pairs] = Setting(
    "warnings.geocodes", _geocodes, (), "This place's codes: NAME=CODE; NAME=CODE."
)
SIGNERS = Setting(
    "warnings.signers", text, "", "A PEM file of the certificates whose signed alerts are trusted."
)
LANGUAGES: Setting[tuple[str, ...]] = Setting(
    "warnings.languages", _languages, (), "Those spoken and first offered. Else site.language and English."
)

RELAYS = Setting("alarms.relays", yes_or_no, False, "Whether relays are driven. Adding one sets it.")
SIREN_SECONDS = Setting("alarms.siren_seconds", whole(5, 3600), 180, "How long a siren sounds.")
PLAYER: Setting[tuple[str, ...]] = Setting(
    "alarms.player", _command, (), "Plays a WAV from standard input on the speaker, such as “aplay -q”."
)

FEEDS: Setting[tuple[str, ...]] = Setting("feeds.urls", _feeds, (), "Atom or RSS feeds, separated by spaces.")
HOSTS: Setting[tuple[str, ...]] = Setting(
    "feeds.hosts", lambda value: tuple(value.lower().split()), (), "Other hosts that feeds may link to."
)
SECONDS = Setting("feeds.seconds", whole(5, 3600), 60, "Between looks at each feed and the mailbox.")
MAILBOX = Setting(
    "feeds.mailbox",
    lambda value: _address(value, "imaps", "imap"),
    "",
    "A mailbox of alerts: imaps://HOST/INBOX.",
)

MAIL_SERVER = Setting(
    "mail.server", lambda value: _address(value, "smtp", "smtps"), "", "For sending: smtp://HOST:587."
)
MAIL_FROM = Setting("mail.from", email, "", "The address that warnings are sent from.")
MAIL_USER = Setting("mail.user", _one_line, "", "The account, for both sending and the mailbox.")
MAIL_PASSWORD = Setting("mail.password", _one_line, "", "That account's password.", secret=True)

PHONE = Setting(
    "phone.listen", _listening, "", "Where the phone menu takes SIP calls, such as 10.0.0.1:5060."
)
ACCOUNT = Setting("phone.account", _one_line, "", "A baresip account line, for a SIP exchange.", secret=True)

SETTINGS = (
    *(GEOCODES, SIGNERS, LANGUAGES, RELAYS, SIREN_SECONDS, PLAYER, FEEDS, HOSTS, SECONDS, MAILBOX),
    *(MAIL_SERVER, MAIL_FROM, MAIL_USER, MAIL_PASSWORD, PHONE, ACCOUNT),
)
