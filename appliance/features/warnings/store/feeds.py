"""How each feed and the mailbox last answered, and which of them can be believed."""

import ipaddress
import json
from typing import NamedTuple
from urllib.parse import urlsplit

import peewee

from appliance.domain.problems import Problem
from appliance.features.warnings import settings
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import Schema

SERVICE = "feeds"
# Seconds. Noting every look would wear the card.
_STEP = 600


class FeedRow(Model):
    url = peewee.TextField(primary_key=True)
    read = Instant(null=True)
    # JSON: the message and its values, so that each reader gets it in their language.
    problem = peewee.TextField()

    class Meta:
        table_name = "feed"


SCHEMA = Schema("feeds", local=[FeedRow])


class Source(NamedTuple):
    url: str
    trusted: bool
    read: int | None
    problem: Problem | None


def is_secure(url: str) -> bool:
    """Whether nobody on the way could have changed it. Anyone can on a refuge's open Wi-Fi."""
    parts = urlsplit(url)
    return parts.scheme == "https" or (parts.scheme == "http" and is_this_machine(parts.hostname or ""))


def is_this_machine(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def listed(store: Store) -> list[Source]:
    urls = filter(None, (*store.settings[settings.FEEDS], store.settings[settings.MAILBOX]))
    rows = ((url, *_row(store, url)) for url in urls)
    return [Source(url, is_secure(url), read, _problem(problem)) for url, read, problem in rows]


def note(store: Store, url: str, problem: Problem | None) -> None:
    (read, before), now = _row(store, url), store.now()
    said = json.dumps([problem.message, problem.values], default=str) if problem else ""
    if said != before or (not problem and abs(now - (read or 0)) >= _STEP):
        with store.transaction():
            store.db.delete(FeedRow, url=url)
            store.db.insert(FeedRow, url=url, read=read if problem else now, problem=said)


def _row(store: Store, url: str) -> tuple[int | None, str]:
    read, problem = store.db.row(FeedRow.select(FeedRow.read, FeedRow.problem).where(FeedRow.url == url)) or (
        None,
        "",
    )
    return read, problem


def _problem(kept: str) -> Problem | None:
    message, values = json.loads(kept) if kept else ("", {})
    return Problem(message, **values) if message else None
