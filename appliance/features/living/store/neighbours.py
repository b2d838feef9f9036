"""Other refuges' boxes within reach: what this one offers them, and what it has lodged with them."""

import secrets
from collections.abc import Mapping, Sequence
from itertools import accumulate

import peewee

from appliance.domain.problems import Conflict
from appliance.features.living import settings
from appliance.features.living.formats import greetings
from appliance.features.living.formats.greetings import Greeting
from appliance.features.living.rules.neighbours import Advert
from appliance.features.living.store import help_requests, incidents, message_board, relayed_bundles
from appliance.formats import bundles
from appliance.formats.entries import Entry
from appliance.formats.reports import digest
from appliance.store import Store
from appliance.store.box import disk
from appliance.store.engine.database import Model
from appliance.store.engine.journal import EntryRow as E
from appliance.store.engine.schema import Schema
from appliance.store.power import supply
from appliance.store.sync import exchange, peers
from appliance.store.sync.peers import Peer
from appliance.store.sync.receipts import Receipts

SERVICE = "neighbours"
# Bytes kept for all neighbours together. It must all cross this box's own link, which may be a radio.
QUOTA = 2 * 2**20
_BATCH_BYTES = 32 * 1024
# In the order in which they leave.
_MESSAGES = (help_requests.CALLED, help_requests.MOVED, incidents.REPORTED, message_board.WRITTEN)
_FACT = "neighbours.seen"


class Lodgement(Model):
    box = peewee.TextField()
    seq = peewee.BigIntegerField()
    neighbour = peewee.TextField()

    class Meta:
        primary_key = peewee.CompositeKey("box", "seq")


SCHEMA = Schema("neighbours", local=[Lodgement])


def is_on(store: Store) -> bool:
    ways = store.settings[settings.ADDRESSES], store.settings[settings.BROADCAST]
    return any(ways) and not store.is_hq


def advert(store: Store) -> Advert:
    batteries = supply.current(store).batteries
    hours = [each.hours_left for each in batteries if each.hours_left is not None]
    charges = [each.percent for each in batteries if each.percent is not None]
    kept = sum(size for _, size in relayed_bundles.held(store).values())
    space = min(disk.space(store.folder).free - disk.LOW, QUOTA - kept)
    return Advert(round(sum(hours) * 60) if hours else None, max(charges, default=None), max(0, space))


def greeting(store: Store, cargo: bytes = b"", about: bytes = b"") -> bytes:
    port, about = store.settings[settings.WEB_PORT], about or secrets.token_bytes(8)
    said = Greeting(peers.own_card(store), advert(store), port, about, cargo)
    return greetings.write(peers.identity(store), said)


def answer(store: Store, data: bytes) -> bytes:
    """Keep what a neighbour brings, and say how this box stands. A stranger waits for a manager."""
    heard = greetings.read(data)
    if heard.card.role != "refuge" or store.is_hq or heard.card.key == peers.identity(store).key:
        raise Conflict("Only refuges are neighbours.")
    peer = peers.meet(store, heard.card) if is_on(store) else peers.get(store, heard.card.key)
    if peer is None or peer.state != peers.TRUSTED:
        raise Conflict("A manager must pair these two boxes first.")
    if heard.cargo:
        _keep(store, peer, heard.cargo)
    return greeting(store, about=digest(data))


def _keep(store: Store, peer: Peer, cargo: bytes) -> None:
    bundle = bundles.read(cargo)
    if bundle.sender.key != peer.card.key or bundle.recipient not in [
        p.card.key for p in peers.partners(store)
    ]:
        raise Conflict("The two boxes do not have the same headquarters.")
    with store.transaction():
        if len(cargo) > min(advert(store).space, 4 * _BATCH_BYTES):
            raise Conflict("The neighbour has no room.")
        relayed_bundles.keep(store, peer.card.code, cargo)
    peers.wake_links(store)


def stranded(store: Store) -> list[Entry]:
    """Messages that neither headquarters nor a neighbour has signed for. Calls for help come first."""
    receipts, elsewhere = Receipts(store), lodgements(store)
    # A range of topics is read from their index. “;” is the character after “:”.
    found = [
        entry
        for name in ("help", "incident", "post")
        for entry in store.journal.entries(E.topic.between(f"{name}:", f"{name};"), E.kind.in_(_MESSAGES))
        if not receipts.cover(entry.box, entry.seq) and (entry.box, entry.seq) not in elsewhere
    ]
    sizes = accumulate(len(entry.body) + 100 for entry in found)
    return [entry for entry, total in zip(found, sizes, strict=True) if total <= _BATCH_BYTES]


def sealed(store: Store, batch: Sequence[Entry]) -> bytes:
    """A bundle that only headquarters can open. Unlike a courier's, it has no report."""
    if not (partners := peers.partners(store)):
        raise Conflict("This box is paired with nobody. A manager does that under Pairing.")
    hq = max(partners, key=lambda peer: peer.heard or 0)
    bundle = bundles.Bundle(peers.own_card(store), hq.card.key, b"", [exchange.seal(store, hq, batch)])
    return bundles.write(peers.identity(store), bundle)


def note_lodged(store: Store, batch: Sequence[Entry], neighbour: str) -> None:
    with store.transaction():
        rows = ({"box": entry.box, "seq": entry.seq, "neighbour": neighbour} for entry in batch)
        store.db.insert_many(Lodgement, rows)


def lodgements(store: Store) -> dict[tuple[str, int], str]:
    """For each entry that was lodged, the code of the neighbour that has it."""
    return {(box, seq): code for box, seq, code in store.db.rows(Lodgement.select())}


def note_seen(store: Store, adverts: Mapping[str, Advert]) -> None:
    """Store the neighbours' adverts for staff to see. Minutes are rounded down to ten, to spare the card."""
    coarse = {
        code: [each.minutes and each.minutes // 10 * 10, each.percent, each.space]
        for code, each in adverts.items()
    }
    if coarse != (store.fact(_FACT) or {}):
        store.set_fact(_FACT, coarse)


def seen(store: Store) -> dict[str, Advert]:
    return {code: Advert(*figures) for code, figures in sorted((store.fact(_FACT) or {}).items())}
