"""The other boxes that this one knows of, how far it trusts them, and what they are known to hold."""

import json
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import peewee

from appliance.domain import ids
from appliance.domain.problems import N_, Conflict, Problem, excerpt
from appliance.domain.sync import holdings
from appliance.domain.sync.holdings import Holdings
from appliance.formats.entries import Entry
from appliance.formats.keys import Identity
from appliance.formats.pairing_cards import PairingCard
from appliance.runtime import doorbell, files, keys
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import box, site
from appliance.store import Store
from appliance.store.backups import shelf
from appliance.store.box import audit
from appliance.store.box.origins import Origin, own_boxes
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.forks.identity import FORMER
from appliance.store.engine.histories import Branch
from appliance.store.engine.schema import Schema, only_new_indexes
from appliance.store.engine.statements import Statement, among, slot
from appliance.store.sync import contact, refuge_changes

WAITING, TRUSTED, REVOKED = "waiting", "trusted", "revoked"
# Anyone can make up a key, so strangers get only so much room.
MOST_WAITING = 3000
SERVICES = RADIO, NETWORK = ("radio", "network")

# The fact that this box has a key which its partners do not know, until one of them answers to it.
KEY_LOST = "key.lost"

PAIRED, UNPAIRED = N_("Trusted another box"), N_("Revoked another box")
# Seconds. Noting every contact would wear the card for nothing.
_CONTACT_STEP = 300

CONTACT_IN_DRILL: Hook[Callable[[Store], None]] = Hook(Part.RECORDS)
# Takes one box off a waiting list that is full.
MAKING_ROOM: Hook[Callable[[Store], None]] = Hook(Part.RECORDS)
# Other services that have something to do when the links do.
WOKEN_WITH_LINKS: Hook[str] = Hook(Part.HOOKS)


class PeerRow(Model):
    key = peewee.TextField(primary_key=True)
    code = peewee.TextField(index=True)
    name = peewee.TextField()
    role = peewee.TextField()
    address = peewee.TextField()
    state = peewee.TextField(index=True)
    heard = Instant(null=True)
    # Its receipts so far, and the box id that they came from.
    holdings = peewee.TextField(default="{}")
    box = peewee.TextField(default="")

    class Meta:
        table_name = "peer"


SCHEMA = Schema("peers", local=[PeerRow, Origin], migrations=[only_new_indexes])

_REFUGES = PeerRow.select(PeerRow.code, PeerRow.name).where(
    PeerRow.state == TRUSTED, PeerRow.role == "refuge"
)
_NAMES, _NAMES_OF = Statement(_REFUGES), Statement(_REFUGES.where(among(PeerRow.code, "codes")))
_BOXES = Statement(Origin.select(Origin.box).where(Origin.peer == slot("peer")))
_ORIGIN = Statement(Origin.select(Origin.peer).where(Origin.box == slot("box")))
_REVOKED = Statement(
    PeerRow.select(PeerRow.key).where(PeerRow.state == REVOKED, PeerRow.code == slot("code"))
)
_ONE = Statement(PeerRow.select().where(PeerRow.key == slot("key")))
_WAITING = Statement(PeerRow.select(PeerRow.key).where(PeerRow.state == WAITING).limit(1))


class Peer(NamedTuple):
    card: PairingCard
    state: str
    heard: int | None
    holdings: Holdings
    box: str

    @property
    def id(self) -> str:
        return self.card.key.hex()


def identity(store: Store) -> Identity:
    """A key that has gone missing comes from a backup. Failing that, it is new and staff are told."""
    if not (path := store.folder / keys.FILE).exists() and partners(store):
        if seed := shelf.own(store).small_file(keys.FILE):
            with files.replacing(path) as file:
                file.write(seed)
        else:
            store.real.set_fact(KEY_LOST, True)
    return keys.identity(store.folder)


def own_card(store: Store) -> PairingCard:
    if not store.refuge:
        raise Conflict("Staff must set up this box first.")
    address = store.settings[site.ADDRESS] if store.is_hq else ""
    return PairingCard(
        identity(store).key, store.refuge, store.settings[box.NAME], store.settings[box.ROLE], address
    )


def listed(store: Store, *where: object) -> list[Peer]:
    query = PeerRow.select().order_by(PeerRow.code, PeerRow.key)
    return list(map(_peer, store.db.rows(query.where(*where) if where else query)))


def get(store: Store, key: bytes) -> Peer | None:
    return next(map(_peer, store.db.rows(_ONE, key=key.hex())), None)


def _peer(row: tuple[Any, ...]) -> Peer:
    key, code, name, role, address, state, heard, held, box_id = row
    card = PairingCard(bytes.fromhex(key), code, name, role, address)
    return Peer(card, state, heard, holdings.read(json.loads(held)), box_id)


def partners(store: Store, *where: object) -> list[Peer]:
    """The boxes with which entries are exchanged: a refuge's headquarters, or headquarters' refuges."""
    return listed(store, PeerRow.state == TRUSTED, PeerRow.role != store.settings[box.ROLE], *where)


def names(store: Store, codes: Sequence[str] | None = None) -> dict[str, str]:
    """The names of the trusted refuges with these codes, or of all."""
    return dict(store.db.rows(_NAMES) if codes is None else store.db.rows(_NAMES_OF, codes=list(codes)))


def any_waiting(store: Store) -> bool:
    return store.db.row(_WAITING) is not None


def by_fingerprint(store: Store, typed: str) -> Peer:
    for peer in listed(store):
        if ids.typed_code(peer.card.fingerprint) == ids.typed_code(typed):
            return peer
    raise Problem("No box with the fingerprint “%(value)s” is known here.", value=excerpt(typed))


def meet(store: Store, card: PairingCard) -> Peer:
    """Note a box that has been heard from. Nothing it says of itself changes how it is trusted."""
    if (known := get(store, card.key)) and (known.state != WAITING or known.card == card or not card.name):
        return known
    with store.transaction():
        count = store.db.value(PeerRow.select(peewee.fn.COUNT(1)).where(PeerRow.state == WAITING))
        for make_room in MAKING_ROOM.offered() if count >= MOST_WAITING and not known else ():
            make_room(store)
        return _save(store, card, WAITING)


def trust(store: Store, actor: str, card: PairingCard) -> Peer:
    if card.key == identity(store).key:
        raise Problem("This is this box's own card. Give it to the other box.")
    with store.transaction():
        audit.note(store, actor, PAIRED, f"{card.code} {card.fingerprint}")
        store.db.after_commit(lambda: wake_links(store))
        return _save(store, card, TRUSTED)


def revoke(store: Store, actor: str, peer: Peer) -> None:
    """Stop trusting a box. What it sent before stays. Nothing more is taken from it, or sealed to it."""
    with store.transaction():
        audit.note(store, actor, UNPAIRED, f"{peer.card.code} {peer.card.fingerprint}")
        _save(store, peer.card, REVOKED)


def note_receipt(store: Store, peer: Peer, from_box: str, held: Holdings) -> Peer:
    """Note which entries a partner holds.

    A store only ever gains entries, so its receipts add up. One restored from a backup starts afresh.
    """
    with store.transaction():
        peer = get(store, peer.card.key) or peer
        if store.fact(KEY_LOST):
            store.set_fact(KEY_LOST, None)
        held = holdings.union(held, peer.holdings if from_box == peer.box else {})
        if (held, from_box) != (peer.holdings, peer.box):
            store.db.run(
                PeerRow.update(holdings=json.dumps(held), box=from_box).where(PeerRow.key == peer.id)
            )
    return peer._replace(holdings=held, box=from_box)


def forget_receipt(store: Store, peer: Peer, box_id: str | None = None) -> Peer:
    """What the partner is known to hold, of one box or of all, can no longer be relied on."""
    known = (get(store, peer.card.key) or peer).holdings
    held = {each: runs for each, runs in known.items() if box_id not in (None, each)}
    store.db.run(PeerRow.update(holdings=json.dumps(held)).where(PeerRow.key == peer.id))
    return peer._replace(holdings=held)


def note_contact(store: Store, peer: Peer) -> None:
    for note in CONTACT_IN_DRILL.offered() if store.drill else ():
        note(store)
    if peer.heard is None or abs(store.now() - peer.heard) >= _CONTACT_STEP:
        with store.transaction():
            store.db.run(PeerRow.update(heard=store.now()).where(PeerRow.key == peer.id))
            if peer.card.role == "hq":
                store.set_fact(contact.FACT, store.now())


def former_boxes(store: Store) -> list[str]:
    """The ids that this box had before it was restored or copied, even if no entry of them is left."""
    return sorted({*own_boxes(store), *(store.fact(FORMER) or ())} - {store.box})


def inherit(store: Store, peer: Peer, boxes: Collection[str]) -> None:
    """A box with a new key takes over the ids that it holds of a revoked one of the same refuge."""
    if keys_of_old := store.db.column(_REVOKED, code=peer.card.code):
        store.db.run(
            Origin.update(peer=peer.id).where(Origin.peer.in_(keys_of_old), Origin.box.in_(list(boxes)))
        )


def boxes_of(store: Store, peer: Peer) -> list[str]:
    return store.db.column(_BOXES, peer=peer.id)


def origin(store: Store, box_id: str) -> str | None:
    peer: str | None = store.db.value(_ORIGIN, box=box_id)
    return peer


def admit(store: Store, peer: Peer, boxes: Collection[str]) -> None:
    """Refuse entries under a box id that is another's. An id belongs to whoever first brings it."""
    former = former_boxes(store) if boxes else ()
    for each in boxes:
        owner = origin(store, each)
        ours = owner is None and (each == store.box or each in former)
        # After a restore, a partner sends back the entries that the old box wrote after its last backup.
        if ours and each != store.box:
            continue
        rival = owner not in (None, peer.id) and listed(store, PeerRow.key == owner, PeerRow.state == TRUSTED)
        if ours or rival:
            raise Conflict("It holds entries of another box. If that box was replaced, revoke it first.")
        if owner != peer.id:
            store.db.delete(Origin, box=each)
            store.db.insert(Origin, box=each, peer=peer.id)


def is_confirmed(store: Store, entry: Entry) -> bool:
    return any(holdings.holds(each.holdings, entry.box, entry.seq) for each in partners(store))


def note_branch(store: Store, branch: Branch) -> None:
    if owner := origin(store, branch.box):
        store.db.run(Origin.insert(box=branch.new, peer=owner).on_conflict_ignore())


def wake_links(store: Store) -> None:
    for name in (*SERVICES, *store.offered(WOKEN_WITH_LINKS)):
        doorbell.ring(store.folder, name)


def _save(store: Store, card: PairingCard, state: str) -> Peer:
    row = card._asdict() | {"key": card.key.hex(), "state": state}
    if not store.db.run(PeerRow.update(**row).where(PeerRow.key == row["key"])).rowcount:
        store.db.run(PeerRow.insert(**row))
    refuge_changes.note(store, card.code)
    return listed(store, PeerRow.key == row["key"])[0]
