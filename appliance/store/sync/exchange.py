"""Sealing entries for a partner, and taking in what one sends. Every link goes through here."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import peewee

from appliance.domain.exercise import EXERCISE_MARK
from appliance.domain.problems import N_, Conflict, Problem, Unavailable
from appliance.domain.sync.holdings import Holdings
from appliance.formats import bundles, parcels
from appliance.formats.bundles import Bundle
from appliance.formats.entries import Entry
from appliance.formats.pairing_cards import PairingCard
from appliance.formats.parcels import Parcel
from appliance.runtime.hooks import Hook, Part
from appliance.store import Store
from appliance.store.engine import current
from appliance.store.engine.database import Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.sync import (
    entry_times,
    hq_messages,
    id_clashes,
    outbox,
    peers,
    refuges,
    reports,
    transfers,
)
from appliance.store.sync.outbox import Size
from appliance.store.sync.peers import Peer

STICK, RADIO, NETWORK, VOICE = N_("USB stick or file"), N_("Radio"), N_("Network"), N_("Voice")
IN_A_FILE = Size(parcels.MAX_ENTRIES, 2 * 2**20)
OVER_A_NETWORK = Size(2000, 2**20)
MOST_OVER_A_NETWORK = 4 * 2**20
MOST_HELD_BYTES = 256 * 2**20

# At a refuge, just before its entries leave.
BEFORE_SENDING: Hook[Callable[[Store], None]] = Hook(Part.HOOKS)
# At a refuge, with headquarters' entries, headquarters' time, and whether they came just now.
AFTER_RECEIVING: Hook[Callable[[Store, Sequence[Entry], int, bool], None]] = Hook(Part.RECORDS)
# At headquarters: takes out the bundles that one refuge has carried for another.
RELAYED: Hook[Callable[[Store], Iterable[bytes]]] = Hook(Part.RECORDS)


class Held(Model):
    """A bundle from a box that no manager has accepted yet, still sealed."""

    id = peewee.AutoField()
    peer = peewee.TextField(index=True)
    person = peewee.TextField(null=True)
    data = peewee.BlobField()


SCHEMA = Schema("exchange", personal=[Held], in_drill=InDrill.EMPTY)


class NoDrill(Conflict):
    pass


class Taken(NamedTuple):
    # None if the bundle is for some other box.
    sender: Peer | None
    new: int = 0
    carried: int = 0

    def said(self) -> Problem | None:
        if self.sender and self.sender.state == peers.TRUSTED:
            return Problem(
                "From %(code)s: %(count)s new changes.", code=self.sender.card.code, count=self.new
            )
        return waiting(self.sender) if self.sender else None


def seal(
    store: Store, peer: Peer, batch: Sequence[Entry], held: Holdings | None = None, time: int | None = None
) -> bytes:
    held, time = outbox.held(store, peer) if held is None else held, store.now() if time is None else time
    batch = id_clashes.downward(peer, batch) if store.is_hq else batch
    return peers.identity(store).seal(parcels.pack(Parcel(store.box, held, batch, time)), peer.card.key)


def unseal(store: Store, peer: Peer, sealed: Sequence[bytes], live: bool = True) -> Taken:
    """Take in a partner's parcels, all or none. They are `live` unless they may have lain about."""
    identity, new, carried = peers.identity(store), 0, 0
    with store.transaction():
        for each in sealed:
            parcel = parcels.unpack(identity.open(each, peer.card.key))
            new, carried = new + _receive(store, peer, parcel), carried + len(parcel.entries)
            for arrived in () if store.is_hq else AFTER_RECEIVING.offered():
                arrived(store, parcel.entries, parcel.time, live)
            peer = peers.note_receipt(store, peer, parcel.box, parcel.holdings)
        peers.note_contact(store, peer)
        if store.is_hq:
            _open_relayed(store)
            transfers.catch_up(store)
        else:
            hq_messages.note_receipt(store, peer.holdings)
    return Taken(peer, new, carried)


def next_batch(store: Store, peer: Peer, size: Size) -> list[Entry]:
    _prepare(store)
    return next(outbox.batches(store, peer, size), [])


def converse(store: Store, peer: Peer, size: Size, carry: Callable[[Peer, list[Entry]], Taken]) -> int:
    """Go on until neither side lacks anything. Gives the number of entries sent.

    The first parcel is empty. It fetches a fresh receipt, so nothing that a stick has brought is sent again.
    """
    batch: list[Entry] = []
    sent = stalls = 0
    while True:
        answer = carry(peer, batch)
        peer, sent, before = answer.sender or peer, sent + len(batch), batch
        batch = next_batch(store, peer, size)
        if not batch and not answer.carried:
            return sent
        stalls = stalls + 1 if batch == before and not answer.new else 0
        if stalls == 3:
            raise Problem("Headquarters answers, but does not take what is sent.")


def bundle(store: Store, peer: Peer | None, batch: Sequence[Entry] | None = None) -> bytes:
    """Make a bundle of one batch, or else of all that the partner lacks.

    With no partner, it has only this box's card and report.
    """
    sealed: list[bytes] = []
    if peer and batch is not None:
        sealed = [seal(store, peer, batch)]
    elif peer:
        sealed = _everything(store, peer)
    report = b"" if store.is_hq else reports.signed(store)
    recipient = peer.card.key if peer else b""
    made = Bundle(peers.own_card(store), recipient, report, sealed, bool(store.drill))
    return bundles.write(peers.identity(store), made)


def take(store: Store, data: bytes, via: str) -> Taken:
    """Read a bundle. One from an unknown box is kept for later, unless a network can bring it again."""
    read, own = bundles.read(data), peers.own_card(store)
    if read.recipient not in (own.key, b"") or read.sender.role == own.role:
        return Taken(None)
    store = store_for(store, read.of_drill)
    with store.transaction():
        peer = refuse_revoked(peers.meet(store, read.sender))
        if read.report and store.is_hq:
            reports.receive(store, peer, read.report, via)
        if peer.state == peers.TRUSTED:
            is_partner = peer.card.role != own.role
            return unseal(store, peer, read.parcels, via != STICK) if is_partner else Taken(None)
        if read.parcels and via != NETWORK:
            _hold(store, peer, data)
    return Taken(peer)


def store_for(store: Store, of_drill: bool) -> Store:
    """The store that takes what has arrived.

    What is real goes to the real store even during a drill, and what is a drill's never does.
    """
    if not of_drill:
        return store.real
    if not (stage := current.store_in_use(store)).drill:
        raise NoDrill("It is from a drill, and %(code)s is not holding one.", code=store.refuge)
    return stage


def accept(store: Store, actor: str, card: PairingCard) -> int:
    """Trust a box, and take in what it had sent. Gives the number of new entries."""
    peer, new = peers.trust(store, actor, card), 0
    try:
        for data in store.db.column(Held.select(Held.data).where(Held.peer == peer.id)):
            new += take(store, data, STICK).new
    finally:
        # Nothing is lost if this failed: with no receipt, the sender will send it all again.
        _drop(store, peer)
    return new


def revoke(store: Store, actor: str, peer: Peer) -> None:
    with store.transaction():
        peers.revoke(store, actor, peer)
        _drop(store, peer)


def refuse_revoked(peer: Peer) -> Peer:
    if peer.state == peers.REVOKED:
        raise Conflict("%(code)s has been revoked, so nothing is taken from it.", code=peer.card.code)
    return peer


def file_name(store: Store, peer: Peer | None) -> str:
    return f"{label(store)}-to-{peer.card.label if peer else 'anyone'}.bundle"


def label(store: Store) -> str:
    """What the names of this store's files begin with."""
    return f"{EXERCISE_MARK}-" * bool(store.drill) + peers.own_card(store).label


def waiting(peer: Peer) -> Problem:
    values = {"code": peer.card.code, "fingerprint": peer.card.fingerprint}
    return Problem("%(code)s waits for a manager to accept its fingerprint, %(fingerprint)s.", **values)


def not_accepted(store: Store) -> Problem:
    fingerprint = peers.own_card(store).fingerprint
    return Conflict(
        "Headquarters has not accepted this box's fingerprint, %(fingerprint)s.", fingerprint=fingerprint
    )


def _prepare(store: Store) -> None:
    if store.is_hq:
        transfers.catch_up(store)
    else:
        refuges.announce(store)
        store.results(BEFORE_SENDING, lambda prepare: prepare(store))


def _receive(store: Store, peer: Peer, parcel: Parcel) -> int:
    peers.inherit(store, peer, parcel.holdings)
    peers.admit(store, peer, {entry.box for entry in parcel.entries})
    if not store.is_hq:
        return store.receive(parcel.entries)
    if parcel.entries:
        entry_times.note(store, parcel)
        refuges.note_news(store, (entry.topic for entry in parcel.entries))
    return store.receive(id_clashes.upward(store, peer, parcel.entries))


def _open_relayed(store: Store) -> None:
    """A neighbour is a courier. A bundle that is refused must not cost it its own entries."""
    for data in () if store.drill else [data for collect in RELAYED.offered() for data in collect(store)]:
        try:
            if not bundles.is_of_drill(data):
                take(store, data, STICK)
        except Unavailable:
            raise
        except Problem:
            continue


def _everything(store: Store, peer: Peer) -> list[bytes]:
    """What does not fit goes with the next bundle, once this one's receipt is back."""
    _prepare(store)
    sealed, room = [], bundles.MAX_BYTES - 2 * parcels.MAX_UNPACKED
    with store.db.snapshot():
        held = outbox.held(store, peer)
        for batch in outbox.batches(store, peer, IN_A_FILE, by_urgency=False):
            sealed.append(seal(store, peer, batch, held))
            if (room := room - len(sealed[-1])) < 0 or len(sealed) == bundles.MAX_PARCELS:
                break
    return sealed or [seal(store, peer, [], held)]


def _hold(store: Store, peer: Peer, data: bytes) -> None:
    if store.db.row(Held.select(Held.id).where(Held.peer == peer.id, Held.data == data)):
        return
    # The largest make way. With no receipt, their senders will send them again.
    held = store.db.rows(Held.select(peewee.fn.LENGTH(Held.data), Held.id))
    over = sum(size for size, _ in held) + len(data) - MOST_HELD_BYTES
    for size, number in sorted(held, reverse=True):
        if over > 0:
            store.db.delete(Held, id=number)
            over -= size
    store.db.insert(Held, peer=peer.id, data=data)


def _drop(store: Store, peer: Peer) -> None:
    with store.transaction():
        store.db.delete(Held, peer=peer.id)
