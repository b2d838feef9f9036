"""How each feed and the mailbox last answered, and which of them can be believed."""

from typing import NamedTuple

import peewee

from appliance.domain.problems import Problem
from appliance.features.warnings import settings
from appliance.formats import stored_problems
from appliance.formats.urls import is_secure
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import InDrill, Schema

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


SCHEMA = Schema("feeds", local=[FeedRow], in_drill=InDrill.SHARED, fleeting=True)


class Source(NamedTuple):
    url: str
    trusted: bool
    read: int | None
    problem: Problem | None


def listed(store: Store) -> list[Source]:
    urls = filter(None, (*store.settings[settings.FEEDS], store.settings[settings.MAILBOX]))
    rows = ((url, *_row(store, url)) for url in urls)
    return [Source(url, is_secure(url), read, stored_problems.read(problem)) for url, read, problem in rows]


def note(store: Store, url: str, problem: Problem | None) -> None:
    (read, before), now = _row(store, url), store.now()
    said = stored_problems.write(problem)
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
