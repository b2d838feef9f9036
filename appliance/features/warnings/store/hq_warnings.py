"""Alerts on their way from headquarters to the refuges, and each refuge's word that it has read one."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import peewee

from appliance.domain.events import Change, Event
from appliance.domain.problems import Problem
from appliance.domain.sync import holdings
from appliance.features.warnings.formats.alerts import packing
from appliance.features.warnings.rules import areas, warnings
from appliance.features.warnings.rules.alerts import ACTUAL, Alert
from appliance.features.warnings.rules.areas import Match, Position
from appliance.features.warnings.rules.warnings import Held, State
from appliance.features.warnings.store import held_alerts
from appliance.formats import entries
from appliance.formats.entries import Entry
from appliance.store import Store
from appliance.store.engine.arrears import Owed
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.journal import EntryRow
from appliance.store.engine.schema import Rows, Schema, TopicTable
from appliance.store.sync import peers, refuges
from appliance.store.sync.hq_messages import LINK
from appliance.store.sync.peers import Peer

SENT, READ = "warning.sent", "warning.read"


class Bulletin(Model):
    """At headquarters: an alert that went to a refuge, or with `areas.ALL` to every one."""

    id = peewee.AutoField()

    key = peewee.TextField(index=True)
    refuge = peewee.TextField()
    box = peewee.TextField()
    seq = peewee.BigIntegerField()
    time = Instant(index=True)


class HeardByRadio(Model):
    key = peewee.TextField(index=True)
    refuge = peewee.TextField()
    read = peewee.BooleanField()


class Reading(Model):
    topic = peewee.TextField(primary_key=True)
    refuge = peewee.TextField()
    key = peewee.TextField(index=True)
    box = peewee.TextField()

    class Meta:
        table_name = "bulletin_reading"


def _reading_rows(named: str, events: Sequence[Event]) -> Rows:
    refuge, _, key = named.partition(":")
    yield {"refuge": refuge, "key": key, "box": events[0].box}


SCHEMA = Schema("bulletins", [TopicTable(Reading, "warned:", _reading_rows)], local=[Bulletin, HeardByRadio])


class Reach(NamedTuple):
    peer: Peer
    # Whether its box has it, and whether its staff have said that they read it.
    has: bool
    read: bool


def topics_for(refuge: str) -> tuple[str, ...]:
    return f"warning:{refuge}:", f"warning:{areas.ALL}:"


def send(store: Store, actor: str, alert: Alert, codes: Iterable[str]) -> None:
    with store.transaction():
        for code in sorted(set(codes) - set(audience(store, alert.key))):
            change = Change(SENT, {"alert": packing.pack(alert)}, topic=f"warning:{code}:{alert.key}")
            (entry,) = store.record(actor, change)
            store.db.insert(
                Bulletin, key=alert.key, refuge=code, box=entry.box, seq=entry.seq, time=store.now()
            )
        store.db.after_commit(lambda: peers.wake_links(store))


def audience(store: Store, key: str) -> list[str]:
    return store.db.column(
        Bulletin.select(Bulletin.refuge).where(Bulletin.key == key).order_by(Bulletin.refuge)
    )


def pass_on(store: Store, key: str) -> None:
    """At headquarters, send on a real warning to every refuge, if any may be in its area.

    Its updates follow.
    """
    found = held_alerts.standing(store, key) if store.is_hq else None
    if found is None or not found.held.believed or found.alert.status != ACTUAL:
        return
    if warnings.Doubt.AUDIENCE in found.doubts:
        return
    stands = found.state in (State.ACTIVE, State.PENDING) and warnings.Doubt.TIME not in found.doubts
    codes = {code for each in found.earlier for code in audience(store, each)}
    if stands and any(
        areas.match(i, p) != Match.ELSEWHERE for p in positions(store) for i in found.alert.infos
    ):
        codes = {areas.ALL}
    if codes:
        send(store, LINK, found.alert, codes)


def positions(store: Store) -> list[Position]:
    """Where each paired refuge is. Headquarters' own geocodes stand for the whole town's."""
    points = {each.code: each.position for each in refuges.listed(store)}
    geocodes = held_alerts.position(store).geocodes
    return [Position(points.get(peer.card.code), geocodes, peer.card.code) for peer in peers.partners(store)]


def arrived(store: Store, arriving: Iterable[Entry], told: int, live: bool) -> None:
    """At a refuge: take in the alerts among headquarters' entries. `told` is headquarters' time."""
    for held in _alerts_among(store, arriving, told, live):
        with suppress(Problem):
            held_alerts.keep(store, held)


def arrived_unstored(store: Store, arriving: Iterable[Entry], told: int, live: bool) -> None:
    held_alerts.keep_in_memory(store, _alerts_among(store, arriving, told, live))


def _alerts_among(store: Store, arriving: Iterable[Entry], told: int, live: bool) -> list[Held]:
    found = []
    for entry in arriving:
        if entry.kind == SENT and (entry.topic or "").startswith(topics_for(store.refuge)):
            packed = entries.decode(entry.body).get("alert")
            # One that a later version wrote must not hold up the rest of the journal.
            with suppress(Problem):
                alert = packing.unpack(packed if isinstance(packed, bytes) else b"")
                found.append(Held(alert, warnings.HEADQUARTERS, True, store.now(), live, told))
    return found


def catch_up(store: Store, _: Owed) -> None:
    """Take in what headquarters sent while this feature did not load. It may be old by now."""
    for entry in () if store.is_hq else list(store.journal.entries(EntryRow.kind == SENT)):
        arrived(store, [entry], entry.time, live=False)


def note_read(store: Store, actor: str, key: str) -> None:
    with store.transaction():
        if not is_read(store, key):
            store.record(actor, Change(READ, {}, topic=f"warned:{store.refuge}:{key}"))
    peers.wake_links(store)


def is_read(store: Store, key: str) -> bool:
    return bool(store.journal.about_topic(f"warned:{store.refuge}:{key}"))


def note_heard(store: Store, key: str, refuge: str, read: bool) -> None:
    with store.transaction():
        if audience(store, key) and (refuge, read) not in _heard_by_radio(store, key):
            store.db.insert(HeardByRadio, key=key, refuge=refuge, read=read)


def reach(store: Store, key: str) -> list[Reach]:
    sent = store.db.rows(
        Bulletin.select(Bulletin.refuge, Bulletin.box, Bulletin.seq).where(Bulletin.key == key)
    )
    readings = store.db.rows(Reading.select(Reading.refuge, Reading.box).where(Reading.key == key))
    # A refuge answers only for itself.
    read = {(code, peers.origin(store, box)) for code, box in readings}
    heard, found = _heard_by_radio(store, key), []
    for peer in peers.partners(store) if sent else ():
        code = peer.card.code
        if numbers := [(box, seq) for meant, box, seq in sent if meant in (areas.ALL, code)]:
            has = code in dict(heard) or any(holdings.holds(peer.holdings, *each) for each in numbers)
            found.append(Reach(peer, has, (code, peer.id) in read or (code, True) in heard))
    return found


def recent(store: Store, seconds: int) -> list[str]:
    """The keys of the alerts that were sent to refuges lately, newest first."""
    query = Bulletin.select(Bulletin.key).where(Bulletin.time > store.now() - seconds)
    return list(dict.fromkeys(store.db.column(query.order_by(Bulletin.id.desc()))))


def _heard_by_radio(store: Store, key: str) -> list[tuple[str, bool]]:
    query = HeardByRadio.select(HeardByRadio.refuge, HeardByRadio.read).where(HeardByRadio.key == key)
    return [(refuge, bool(read)) for refuge, read in store.db.rows(query)]
