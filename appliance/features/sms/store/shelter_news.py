"""News that shelters send by text. Nothing is published until a person has read it."""

from typing import NamedTuple

import peewee
from peewee import fn

from appliance.domain import ids
from appliance.domain.problems import Problem
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import Schema
from appliance.store.engine.shapes import Shape
from appliance.store.people import mentions

WAITING, PUBLISHED, KEPT_BACK = "waiting", "published", "kept_back"


class NewsRow(Model):
    serial = peewee.BigAutoField()
    id = peewee.TextField(unique=True)
    person = peewee.TextField(null=True)
    refuge = peewee.TextField()
    sender = peewee.TextField()
    text = peewee.TextField()
    time = Instant()
    state = peewee.TextField(index=True)

    class Meta:
        table_name = "shelter_news"


SCHEMA = Schema("news", personal=[NewsRow])


class News(NamedTuple):
    id: str
    refuge: str
    sender: str
    text: str
    time: int


_NEWS = Shape(News, NewsRow)


def add(store: Store, refuge: str, sender: str, text: str) -> None:
    with store.transaction():
        made = News(ids.random_code(12), refuge, sender, text, store.now())
        store.db.insert(NewsRow, **made._asdict(), state=WAITING)


def listed(store: Store, state: str, most: int = 50) -> list[News]:
    """The news in one state, newest first."""
    return _NEWS.read(
        store.db, _NEWS.select(NewsRow.state == state).order_by(NewsRow.serial.desc()).limit(most)
    )


def count_waiting(store: Store) -> int:
    return int(store.db.value(NewsRow.select(fn.COUNT(NewsRow.id)).where(NewsRow.state == WAITING)))


def publish(store: Store, news: str, text: str) -> None:
    """Publish news in the words of the moderator, who may have taken a name out."""
    if mentions.guarded(store).exposed_by(text):
        raise Problem("This names a protected person.")
    with store.transaction():
        store.db.run(NewsRow.update(state=PUBLISHED, text=text).where(NewsRow.id == news))


def keep_back(store: Store, news: str) -> None:
    with store.transaction():
        store.db.run(NewsRow.update(state=KEPT_BACK).where(NewsRow.id == news))
