"""What a refuge must hear from headquarters even when it cannot store the bundle that brings it."""

from collections.abc import Callable, Sequence

from appliance.domain.problems import Unavailable
from appliance.formats import bundles, parcels
from appliance.formats.entries import Entry
from appliance.runtime.hooks import Hook, Part
from appliance.store import Store
from appliance.store.sync import exchange, peers
from appliance.store.sync.preparing import Prepared

# As `merging.AFTER_RECEIVING`, but nothing can be written. With no receipt, the entries will come again.
NOT_RECEIVED: Hook[Callable[[Store, Sequence[Entry], int, bool], None]] = Hook(Part.RECORDS)


def take(store: Store, data: bytes, via: str, prepared: Prepared | None = None) -> exchange.Taken:
    """As `exchange.take`, which still fails if the card takes nothing."""
    try:
        return exchange.take(store, data, via, prepared)
    except Unavailable:
        if not store.is_hq:
            _hear(store.real, bundles.read(data), via != exchange.STICK)
        raise


def _hear(store: Store, read: bundles.Bundle, live: bool) -> None:
    identity = peers.identity(store)
    is_partner = any(peer.card.key == read.sender.key for peer in peers.partners(store))
    for sealed in read.parcels if is_partner and read.recipient == identity.key and not read.of_drill else ():
        parcel = parcels.unpack(identity.open(sealed, read.sender.key))
        for hear in NOT_RECEIVED.offered():
            hear(store, parcel.entries, parcel.time, live)
