"""Notices of daily life, from a refuge's staff or from headquarters."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import orjson
import peewee

from appliance.domain.events import Change, Event
from appliance.runtime.settings.site import LANGUAGES
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Rows, Schema, TopicTable
from appliance.store.people import mentions
from appliance.store.sync.hq_messages import EVERY_REFUGE

POSTED, REMOVED = "notice.posted", "notice.removed"
SUBJECTS = ("meals", "water", "baths", "buses", "other")
_NEVER = 2**40


class NoticeRow(Model):
    topic = peewee.TextField(primary_key=True)
    audience = peewee.TextField(index=True)
    author = peewee.TextField()
    subject = peewee.TextField()
    texts = peewee.TextField()
    time = peewee.BigIntegerField()
    until = peewee.BigIntegerField()
    seq = peewee.BigIntegerField()
    # Staff said that it is not about the protected person whose name is in it.
    cleared = peewee.BooleanField()
    # Refuges that took one of headquarters' off their own wall, each between spaces.
    removed_at = peewee.TextField()

    class Meta:
        table_name = "notice"


def _rows(key: str, events: Sequence[Event]) -> Rows:
    removed = sorted({event.text("by") for event in events if event.kind == REMOVED})
    for posted in [event for event in events if event.kind == POSTED][:1]:
        texts = {language: text for language in LANGUAGES if (text := posted.text(language))}
        if texts and posted.text("by") not in removed:
            hours = posted.number("hours")
            yield {
                "audience": key.partition(":")[0],
                "author": posted.text("by"),
                "subject": posted.text("subject") if posted.text("subject") in SUBJECTS else "other",
                "texts": orjson.dumps(texts).decode(),
                "time": posted.time,
                "until": posted.time + hours * 3600 if hours > 0 else _NEVER,
                "seq": posted.seq,
                "cleared": posted.number("cleared") == 1,
                "removed_at": f" {' '.join(removed)} ",
            }


SCHEMA = Schema("notices", derived=[TopicTable(NoticeRow, "notice:", _rows)])


def topics_for(refuge: str) -> tuple[str, ...]:
    return f"notice:{refuge}:", f"notice:{EVERY_REFUGE}:"


class Notice(NamedTuple):
    topic: str
    audience: str
    author: str
    subject: str
    texts: Mapping[str, str]
    time: int
    until: int | None
    # It names a protected person, who may have become one since it was written.
    is_withheld: bool

    def language_for(self, *wanted: str) -> str:
        """The first of these languages that the notice has, taking plain and easy Japanese for each other."""
        near = (each for one in wanted for each in (one, "ja-easy" if one == "ja" else one[:2]))
        return next((each for each in near if each in self.texts), next(iter(self.texts)))


def shown(store: Store) -> list[Notice]:
    """The notices that this box's own site shows, newest first."""
    return [each for each in _current(store, _for_here(store)) if not each.is_withheld]


def managed(store: Store) -> list[Notice]:
    """The notices that this box's staff may take down."""
    return _current(store, NoticeRow.author == store.refuge if store.is_hq else _for_here(store))


def post(
    store: Store,
    actor: str,
    subject: str,
    texts: Mapping[str, str],
    hours: int = 0,
    audience: str = "",
    cleared: bool = False,
) -> None:
    """Post a notice. With no `hours`, it stays until it is taken down. A double tap posts it once."""
    audience, texts = audience or store.refuge, {name: text for name, text in texts.items() if text}
    with store.transaction():
        recent = (each for each in managed(store) if store.now() - each.time < 60 and not each.is_withheld)
        if (audience, subject, texts) not in [(each.audience, each.subject, each.texts) for each in recent]:
            body = {"by": store.refuge, "subject": subject, "hours": hours, "cleared": int(cleared), **texts}
            store.record(actor, Change(POSTED, body, topic=f"notice:{audience}:{store.next_id()}"))


def take_down(store: Store, actor: str, topic: str) -> None:
    with store.transaction():
        if topic not in [each.topic for each in managed(store)]:
            raise mentions.gone()
        store.record(actor, Change(REMOVED, {"by": store.refuge}, topic=topic))


def _for_here(store: Store) -> object:
    return NoticeRow.audience.in_([store.refuge, EVERY_REFUGE])


def _current(store: Store, which: object) -> list[Notice]:
    N, guarded, found = NoticeRow, mentions.guarded(store, store.refuge), []
    query = N.select().where(which, N.until > store.now()).order_by(N.time.desc(), N.seq.desc())
    for topic, audience, author, subject, written, time, until, _, cleared, removed_at in store.db.rows(
        query
    ):
        if f" {store.refuge} " not in removed_at:
            texts, end = orjson.loads(written), None if until == _NEVER else until
            is_withheld = not cleared and any(map(guarded.exposed_by, texts.values()))
            found.append(Notice(topic, audience, author, subject, texts, time, end, is_withheld))
    return found
