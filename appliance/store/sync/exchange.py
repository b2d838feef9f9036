"""Sealing entries for a partner, and taking in what one sends. Every link goes through here."""

from collections.abc import Callable, Iterable, Iterator, Sequence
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
from appliance.store.engine import current, forks
from appliance.store.engine.database import Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.engine.tables import Ready
from appliance.store.sync import (
    doubts,
    forked_refuges,
    hq_messages,
    id_clashes,
    merging,
    outbox,
    peers,
    refuges,
    reports,
    transfers,
)
from appliance.store.sync.outbox import Size
from appliance.store.sync.peers import Peer
from appliance.store.sync.preparing import Prepared

STICK, RADIO, NETWORK, VOICE = N_("USB stick or file"), N_("Radio"), N_("Network"), N_("Voice")
IN_A_FILE = Size(parcels.MAX_ENTRIES, 2 * 2**20)
OVER_A_NETWORK = Size(2000, 2**20)
MOST_OVER_A_NETWORK = 4 * 2**20
MOST_HELD_BYTES = 256 * 2**20

# At a refuge, just before its entries leave.
BEFORE_SENDING: Hook[Callable[[Store], None]] = Hook(Part.HOOKS)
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


class _TakenFromOutdated(Taken):
    """The sender has gone back in time, and its software is too old to mend that."""

    def said(self) -> Problem:
        return Problem(
            "%(said)s That box has lost some of its records, which are safe here. Update its software, so "
            "that it can get them back.",
            said=super().said(),
        )


def seal(
    store: Store, peer: Peer, batch: Sequence[Entry], held: Holdings | None = None, time: int | None = None
) -> bytes:
    held, time = outbox.held(store, peer) if held is None else held, store.now() if time is None else time
    batch = id_clashes.downward(peer, batch) if store.is_hq else batch
    theirs = set(peers.boxes_of(store, peer))
    checks = forks.checks(store.journal, {box: runs for box, runs in held.items() if box in theirs})
    box = store.identity.box + doubts.MARK * bool(doubts.about(store, peer))
    parcel = Parcel(box, held, batch, time, checks, peer.box, doubts.confirmed(store, peer))
    return peers.identity(store).seal(parcels.pack(parcel), peer.card.key)


def unseal(store: Store, peer: Peer, sealed: Sequence[bytes], live: bool = True) -> Taken:
    """Take in a partner's parcels, all or none. They are `live` unless they may have lain about."""
    return _merge(store, peer, _opened(store, peer, sealed), live)


def next_batch(store: Store, peer: Peer, size: Size) -> list[Entry]:
    _prepare(store)
    # The partner's next answer settles a doubt, and what is waiting may then have other numbers.
    return [] if doubts.about(store, peer) else next(outbox.batches(store, peer, size), [])


def converse(store: Store, peer: Peer, size: Size, carry: Callable[[Peer, list[Entry]], Taken]) -> int:
    """Go on until neither side lacks anything. Gives the number of entries sent.

    The first parcel is empty. It fetches a fresh receipt, so nothing that a stick has brought is sent again.
    """
    batch: list[Entry] = []
    sent = stalls = 0
    while True:
        held, answer = peer.holdings, carry(peer, batch)
        peer, sent, before = answer.sender or peer, sent + len(batch), batch
        batch = next_batch(store, peer, size)
        if not batch and not answer.carried and not doubts.about(store, peer):
            return sent
        stalls = stalls + 1 if batch == before and not answer.new and peer.holdings == held else 0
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


def take(store: Store, data: bytes, via: str, prepared: Prepared | None = None) -> Taken:
    """Read a bundle. One from an unknown box is kept for later, unless a network can bring it again."""
    read, own = prepared.bundle if prepared else bundles.read(data), peers.own_card(store)
    if read.recipient not in (own.key, b"") or read.sender.role == own.role:
        return Taken(None)
    store = store_for(store, read.of_drill)

    def note_report(sender: Peer) -> None:
        if read.report and store.is_hq:
            reports.receive(store, sender, read.report, via)

    known = peers.get(store, read.sender.key)
    if known and known.state == peers.TRUSTED and known.card.role != own.role:
        opened = prepared.parcels if prepared else _opened(store, known, read.parcels)
        ready = Ready(0, prepared.people) if prepared else None
        return _merge(store, known, opened, via != STICK, note_report, ready)
    with store.transaction():
        note_report(peer := refuse_revoked(peers.meet(store, read.sender)))
        if peer.state == peers.TRUSTED:
            return Taken(None)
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


def _opened(store: Store, peer: Peer, sealed: Sequence[bytes]) -> Iterator[Parcel]:
    identity = peers.identity(store)
    return (parcels.unpack(identity.open(each, peer.card.key)) for each in sealed)


def _merge(
    store: Store,
    peer: Peer,
    opened: Iterable[Parcel],
    live: bool,
    also: Callable[[Peer], None] = lambda _: None,
    ready: Ready | None = None,
) -> Taken:
    def alongside(sender: Peer) -> None:
        refuse_revoked(sender)
        also(sender)
        peers.note_contact(store, sender)
        if not store.is_hq:
            hq_messages.note_receipt(store, sender.holdings)

    merged = merging.merge(store, peer, opened, live, alongside, ready)
    if not store.is_hq:
        return Taken(*merged)
    _open_relayed(store)
    transfers.catch_up(store)
    return (_TakenFromOutdated if forked_refuges.too_old(store, peer) else Taken)(*merged)


def _open_relayed(store: Store) -> None:
    """A neighbour is a courier. A bundle that is refused must not cost it its own entries."""
    with store.transaction():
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
