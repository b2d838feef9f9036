"""The message board: “I am safe” and “looking for”. The public sees only what staff have let through."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import peewee
from peewee import fn

from appliance.domain import names
from appliance.domain.events import Change, Event
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Rows, Schema, TopicTable
from appliance.store.engine.shapes import Shape
from appliance.store.people import mentions
from appliance.store.sync import peers

WRITTEN, JUDGED = "post.written", "post.judged"
KINDS = ("safe", "looking")
STATES = WAITING, SHOWN, HIDDEN = ("waiting", "shown", "hidden")
MOST_WAITING = 500


class PostRow(Model):
    topic = peewee.TextField(primary_key=True)
    refuge = peewee.TextField()
    person = peewee.TextField()
    kind = peewee.TextField()
    name = peewee.TextField()
    text = peewee.TextField()
    time = peewee.BigIntegerField()
    state = peewee.TextField(index=True)
    # Its words run together, for search.
    words = peewee.TextField()

    class Meta:
        table_name = "post"


def _rows(key: str, events: Sequence[Event]) -> Rows:
    verdicts = [each.text("state") for each in events if each.kind == JUDGED and each.text("state") in STATES]
    for written in [event for event in events if event.kind == WRITTEN][:1]:
        name, text = written.text("name"), written.text("text")
        yield {
            "refuge": key.partition(":")[0],
            "person": written.person or "",
            "kind": written.text("kind") if written.text("kind") in KINDS else KINDS[0],
            "name": name,
            "text": text,
            "time": written.time,
            "state": verdicts[-1] if verdicts else WAITING,
            "words": "".join(names.words(f"{name} {text}")),
        }


SCHEMA = Schema("posts", derived=[TopicTable(PostRow, "post:", _rows)])


class Post(NamedTuple):
    topic: str
    refuge: str
    person: str
    kind: str
    name: str
    text: str
    time: int
    state: str

    def exposes(self, guarded: mentions.Guarded) -> bool:
        return guarded.exposed_by(f"{self.name} {self.text}", self.person)


_POSTS = Shape(Post, PostRow)


def write(store: Store, kind: str, name: str, text: str, person: str = "") -> None:
    """Add a post, which waits for staff. The same post again is ignored."""
    B = PostRow
    with store.transaction():
        if not _listed(store, B.refuge == store.refuge, B.kind == kind, B.name == name, B.text == text):
            topic, person = f"post:{store.refuge}:{store.next_id()}", person or mentions.writer(store, name)
            body = {"kind": kind, "name": name, "text": text}
            store.record(mentions.PUBLIC, Change(WRITTEN, body, person, topic))
    peers.wake_links(store)


def judge(store: Store, actor: str, topic: str, state: str) -> None:
    with store.transaction():
        if not (found := _listed(store, PostRow.topic == topic)) or state not in STATES:
            raise mentions.gone()
        if found[0].state != state:
            store.record(actor, Change(JUDGED, {"state": state}, found[0].person, topic))


def public(store: Store, most: int, text: str = "") -> list[Post]:
    """The posts that the public may see. Protection is checked each time, since it may be asked for later."""
    guarded, B = mentions.guarded(store, store.refuge), PostRow
    found = _listed(store, B.refuge == store.refuge, B.state == SHOWN, *_matching(text))
    return list(islice((each for each in found if not each.exposes(guarded)), most))


def for_staff(store: Store, text: str, skip: int, most: int) -> list[Post]:
    """A page of all the posts, with those that wait first."""
    B = PostRow
    query = _POSTS.select(B.topic != "", *_matching(text))
    query = query.order_by(B.state != WAITING, B.time.desc(), B.topic.desc()).offset(skip).limit(most)
    return _POSTS.read(store.db, query)


def waiting(store: Store) -> int:
    query = PostRow.select(fn.COUNT(1)).where(PostRow.state == WAITING, PostRow.refuge == store.refuge)
    return int(store.db.value(query))


def _listed(store: Store, *where: object) -> list[Post]:
    query = _POSTS.select(*where).order_by(PostRow.time.desc(), PostRow.topic.desc())
    return _POSTS.read(store.db, query)


def _matching(text: str) -> list[object]:
    return [PostRow.words.contains(word) for word in names.words(text[:100])[:5]]
