"""Incident reports: what people have seen, and what staff have made of it."""

from collections.abc import Sequence
from typing import IO, Any, NamedTuple

import peewee
from peewee import fn

from appliance.domain.events import Change, Event
from appliance.domain.sync.refuges import is_position
from appliance.features.living.rules.report_kinds import CATEGORIES
from appliance.formats import entries, photos
from appliance.runtime import doorbell
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Rows, Schema, TopicTable
from appliance.store.engine.shapes import Shape
from appliance.store.people import mentions
from appliance.store.sync import peers, refuges

REPORTED, PHOTO, JUDGED = "incident.reported", "incident.photo", "incident.judged"
FORWARDED = "incident.forwarded"
STATES = UNVERIFIED, VERIFIED, RESOLVED, REJECTED = ("unverified", "verified", "resolved", "rejected")
RANKS = URGENT, HIGH, LOW = (1, 2, 3)
MOST_UNVERIFIED = 500
# The service that forwards them.
SERVICE = "ushahidi"

Position = tuple[float, float]
_MILLIONTHS = 10**6


class IncidentRow(Model):
    topic = peewee.TextField(primary_key=True)
    refuge = peewee.TextField(index=True)
    person = peewee.TextField()
    category = peewee.TextField()
    place = peewee.TextField()
    text = peewee.TextField()
    time = peewee.BigIntegerField()
    state = peewee.TextField(index=True)
    # 0 until staff have ranked it.
    rank = peewee.IntegerField()
    lat = peewee.DoubleField(null=True)
    lon = peewee.DoubleField(null=True)
    has_photo = peewee.BooleanField()

    class Meta:
        table_name = "incident"


class Forwarded(Model):
    """An incident that was posted to Ushahidi.

    It outlasts an erased report, whose post must be taken back.
    """

    topic = peewee.TextField(index=True)
    url = peewee.TextField()
    post = peewee.BigIntegerField()


def _last(told: Sequence[Event], name: str, known: Sequence[object], otherwise: object) -> object:
    given = (each.text(name) or each.number(name) for each in reversed(told))
    return next((value for value in given if value in known), otherwise)


def _rows(key: str, events: Sequence[Event]) -> Rows:
    for made in [event for event in events if event.kind == REPORTED][:1]:
        told = [made, *(event for event in events if event.kind == JUDGED)]
        placed = next((each for each in reversed(told) if "lat" in each.body), made)
        lat, lon = (placed.number(name) / _MILLIONTHS for name in ("lat", "lon"))
        is_placed = (lat, lon) != (0, 0) and is_position(lat, lon)
        yield {
            "refuge": key.partition(":")[0],
            "person": made.person or "",
            "time": made.time,
            "place": made.text("place"),
            "text": made.text("text"),
            "category": _last(told, "category", CATEGORIES, "other"),
            "state": _last(told, "state", STATES, UNVERIFIED),
            "rank": _last(told, "rank", RANKS, 0),
            **({"lat": lat, "lon": lon} if is_placed else {"lat": None, "lon": None}),
            "has_photo": any(event.kind == PHOTO for event in events),
        }


def _forwarded_rows(key: str, events: Sequence[Event]) -> Rows:
    posts = {event.text("url"): event.number("post") for event in events if event.kind == FORWARDED}
    return ({"url": url, "post": post} for url, post in posts.items() if post)


SCHEMA = Schema(
    "incidents",
    derived=[
        TopicTable(IncidentRow, "incident:", _rows),
        TopicTable(Forwarded, "incident:", _forwarded_rows),
    ],
)


def topics_for(refuge: str) -> tuple[str, ...]:
    return (f"incident:{refuge}:",)


class Incident(NamedTuple):
    topic: str
    refuge: str
    person: str
    category: str
    place: str
    text: str
    time: int
    state: str
    rank: int
    lat: float | None
    lon: float | None
    has_photo: bool

    @property
    def id(self) -> str:
        return self.topic.rpartition(":")[2]

    @property
    def position(self) -> Position | None:
        return None if self.lat is None or self.lon is None else (self.lat, self.lon)


_INCIDENTS = Shape(Incident, IncidentRow)


def shrunk(photo: bytes | IO[bytes]) -> bytes:
    """A photo made small enough to fit in one entry."""
    jpeg = photos.shrink(photo, 800)
    return jpeg if len(jpeg) < entries.MAX_BODY // 2 else photos.shrink(jpeg, 400)


def report(store: Store, actor: str, category: str, place: str, text: str, jpeg: bytes = b"") -> str:
    """Record an incident, and give its topic.

    It is a record of its own, so that it can be erased by itself.
    """
    said, N = {"category": category, "place": place, "text": text}, IncidentRow
    with store.transaction():
        alike = [getattr(N, name) == value for name, value in said.items()]
        for earlier in listed(store, *alike, N.refuge == store.refuge, N.time > store.now() - 600):
            return earlier.topic
        named = store.next_id()
        topic = f"incident:{store.refuge}:{named}"
        photo = [Change(PHOTO, {"jpeg": jpeg}, named, topic)] if jpeg else []
        store.record(actor, Change(REPORTED, said, named, topic), *photo)
    peers.wake_links(store)
    return topic


def judge(store: Store, actor: str, topic: str, **given: Any) -> None:
    """Set any of `state`, `rank`, `category` and `position`. Only what changed is written, so edits merge."""
    with store.transaction():
        if (known := get(store, topic)) is None:
            raise mentions.gone()
        body = {name: value for name, value in given.items() if value != getattr(known, name)}
        if "position" in body:
            lat, lon = body.pop("position") or (0, 0)
            body |= {"lat": round(lat * _MILLIONTHS), "lon": round(lon * _MILLIONTHS)}
        if body:
            store.record(actor, Change(JUDGED, body, known.person, topic))
    doorbell.ring(store.folder, SERVICE)


def listed(store: Store, *where: object, skip: int = 0, most: int | None = None) -> list[Incident]:
    """Incidents: first those that wait for staff, then verified ones by rank, then the rest."""
    N = IncidentRow
    state = peewee.Case(N.state, [(UNVERIFIED, 0), (VERIFIED, 1)], 2)
    query = _INCIDENTS.select(*where).order_by(state, N.rank, N.time.desc(), N.topic)
    return _INCIDENTS.read(store.db, query.offset(skip).limit(most) if most else query)


def get(store: Store, topic: str) -> Incident | None:
    return next(iter(listed(store, IncidentRow.topic == topic)), None)


def photo(store: Store, topic: str) -> bytes:
    taken = (each.body.get("jpeg") for each in store.journal.about_topic(topic) if each.kind == PHOTO)
    return next((jpeg for jpeg in taken if isinstance(jpeg, bytes)), b"")


def tally(store: Store, state: str, refuge: str = "") -> dict[str, int]:
    """How many incidents are in this state, by category."""
    N = IncidentRow
    query = N.select(N.category, fn.COUNT(1)).where(N.state == state).group_by(N.category)
    return dict(store.db.rows(query.where(N.refuge == refuge) if refuge else query))


def refuge_positions(store: Store, incidents: Sequence[Incident]) -> dict[str, Position | None]:
    """The positions of the refuges that reported these.

    An incident with none of its own is shown near there.
    """
    codes, lat, lon = {each.refuge for each in incidents}, store.settings[box.LAT], store.settings[box.LON]
    found = {each.code: each.position for each in refuges.listed(store, refuges.Site.code.in_(codes))}
    return found if lat is None or lon is None else found | {store.refuge: (lat, lon)}
