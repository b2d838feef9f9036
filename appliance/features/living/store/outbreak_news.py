"""Telling headquarters of a health signal, in the journal and by radio."""

from collections.abc import Iterator

from appliance.domain.events import Change
from appliance.features.living.rules.syndromes import Signal
from appliance.features.living.store.outbreaks import AIRED, RAISED, WORTH_TELLING, SignalRow, raised, since
from appliance.store import Store
from appliance.store.sync.hq_messages import LINK
from appliance.store.sync.receipts import Receipts


def announce(store: Store) -> None:
    """Write this refuge's signals to the journal, just before entries are sent."""
    for signal in raised(store, WORTH_TELLING):
        keep(store, store.refuge, signal)


def keep(store: Store, refuge: str, signal: Signal) -> None:
    topic, S = _topic(refuge, signal), SignalRow
    if not store.db.row(S.select(S.cases).where(S.topic == topic, S.cases >= signal.cases)):
        body = {"cases": signal.cases, "among": signal.among, "method": signal.method}
        store.record(LINK, Change(RAISED, body, topic=topic))


def to_air(store: Store) -> Iterator[Signal]:
    announce(store)
    S, receipts = SignalRow, Receipts(store)
    query = since(store, WORTH_TELLING, S.box, S.seq).where(S.aired < S.cases, S.refuge == store.refuge)
    return (Signal(*rest) for box, seq, *rest in store.db.rows(query) if not receipts.cover(box, seq))


def note_aired(store: Store, signal: Signal) -> None:
    store.record(LINK, Change(AIRED, {"cases": signal.cases}, topic=_topic(store.refuge, signal)))


def _topic(refuge: str, signal: Signal) -> str:
    return f"signal:{refuge}:{signal.day}:{signal.syndrome}:{signal.room}"
