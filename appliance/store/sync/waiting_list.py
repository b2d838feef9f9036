"""The boxes that wait for a manager. Anyone can make one up, so a full list makes room and refuses nobody."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import peewee
from peewee import fn

from appliance.domain.problems import N_
from appliance.store import Store
from appliance.store.box import audit
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Schema
from appliance.store.sync import peers, refuge_changes
from appliance.store.sync.exchange import Held
from appliance.store.sync.peers import WAITING, Peer, PeerRow
from appliance.store.sync.reports import ReportRow

CLEARED = N_("Cleared the list of waiting boxes")
# A real box keeps calling. Counting further would only wear the card.
_MOST_CALLS = 3
_AT_A_TIME = 200


class Knock(Model):
    """Where a waiting box has called from over the network, and how often."""

    key = peewee.TextField(primary_key=True)
    number = peewee.BigIntegerField(index=True)
    address = peewee.TextField()
    calls = peewee.IntegerField()


SCHEMA = Schema("waiting_list", local=[Knock], fleeting=True)

_ADDRESS, _CALLS = fn.COALESCE(Knock.address, ""), fn.COALESCE(Knock.calls, 0)


def note_call(store: Store, peer: Peer, address: str) -> None:
    if (calls := store.db.value(Knock.select(Knock.calls).where(Knock.key == peer.id)) or 0) < _MOST_CALLS:
        with store.transaction():
            number = (store.db.value(Knock.select(fn.MAX(Knock.number))) or 0) + 1
            store.db.delete(Knock, key=peer.id)
            store.db.insert(Knock, key=peer.id, number=number, address=address, calls=calls + 1)


def make_room(store: Store) -> None:
    """Drop one of those from the busiest address that have called least.

    It is the middle one in order of arrival, which spares both a box that came before a flood and one that
    has only just come.
    """
    busiest = _waiting(Knock.address).group_by(Knock.address).order_by(fn.COUNT(1).desc())
    there = _ADDRESS.in_([store.db.value(busiest.limit(1)) or ""])
    least = _CALLS.in_([store.db.value(_waiting(fn.MIN(_CALLS)).where(there))])
    count = store.db.value(_waiting(fn.COUNT(1)).where(there, least))
    middle = _waiting(PeerRow.key).where(there, least).order_by(Knock.number).offset(count // 2).limit(1)
    _forget(store, store.db.column(middle))


def count(store: Store) -> int:
    return int(store.db.value(PeerRow.select(fn.COUNT(1)).where(PeerRow.state == WAITING)))


def likeliest(store: Store, most: int) -> list[Peer]:
    """Those most likely to be real: from the quietest addresses, and of those the most persistent."""
    rows = store.db.rows(_waiting(PeerRow.key, _ADDRESS, _CALLS, fn.COALESCE(Knock.number, 0)))
    crowds = Counter(address for _, address, *_ in rows)
    keys = [row[0] for row in sorted(rows, key=lambda row: (crowds[row[1]], -row[2], row[3]))[:most]]
    return sorted(peers.listed(store, PeerRow.key.in_(keys)), key=lambda peer: keys.index(peer.id))


def clear(store: Store, actor: str) -> int:
    """Forget every waiting box. A real one comes back when it next calls. Gives how many went."""
    keys = store.db.column(_waiting(PeerRow.key))
    audit.note(store, actor, CLEARED, str(len(keys)))
    for start in range(0, len(keys), _AT_A_TIME):
        with store.transaction():
            _forget(store, keys[start : start + _AT_A_TIME])
    return len(keys)


def _waiting(*columns: Any) -> Any:
    joined = PeerRow.select(*columns).join(Knock, peewee.JOIN.LEFT_OUTER, on=Knock.key == PeerRow.key)
    return joined.where(PeerRow.state == WAITING)


def _forget(store: Store, keys: Sequence[str]) -> None:
    """One that a manager has accepted meanwhile stays."""
    rows = store.db.rows(_waiting(PeerRow.key, PeerRow.code).where(PeerRow.key.in_(list(keys))))
    for column in (PeerRow.key, Knock.key, Held.peer, ReportRow.peer) if rows else ():
        store.db.run(column.model.delete().where(column.in_([key for key, _ in rows])))
    refuge_changes.note(store, *(code for _, code in rows))
