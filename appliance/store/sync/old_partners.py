"""Partners that may still be on the first release, and so know an erased person only by their plain id."""

import peewee

from appliance.domain.sync import holdings
from appliance.store import Store
from appliance.store.box.origins import Origin
from appliance.store.engine import blanking
from appliance.store.engine.database import Model
from appliance.store.engine.journal import EntryRow as E
from appliance.store.engine.schema import Schema
from appliance.store.engine.statements import Statement, slot
from appliance.store.sync import peers
from appliance.store.sync.peers import Peer, PeerRow


class UpdatedPeer(Model):
    """One that has sent a parcel which the first release could not have."""

    peer = peewee.TextField(primary_key=True)


SCHEMA = Schema("updated_peers", local=[UpdatedPeer])

_NOTE = Statement(UpdatedPeer.insert(peer=slot("peer")).on_conflict_ignore())


def note_updated(store: Store, peer: Peer) -> None:
    store.db.run(_NOTE, peer=peer.id)


def need_id(store: Store, person: str) -> bool:
    """Whether one of them has yet to confirm this person's erasure."""
    concerned = [PeerRow.key.not_in(UpdatedPeer.select(UpdatedPeer.peer))]
    if store.is_hq:
        writers = E.select(E.box).where(E.person == person)
        concerned.append(PeerRow.key.in_(Origin.select(Origin.peer).where(Origin.box.in_(writers))))
    erasures = store.journal.of_kinds([person], [blanking.PERSON_ERASED])
    return any(
        not any(holdings.holds(peer.holdings, each.box, each.seq) for each in erasures)
        for peer in peers.partners(store, *concerned)
    )
