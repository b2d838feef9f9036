"""Taking a partner's parcels into the journal: in one transaction, or as a long job."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from appliance.formats.entries import Entry
from appliance.formats.parcels import Parcel
from appliance.runtime.hooks import Hook, Part
from appliance.store import Store
from appliance.store.engine import forks
from appliance.store.engine.histories import Branch
from appliance.store.engine.jobs.arriving import Arriving
from appliance.store.engine.store import FAR_REACHING, JobKind
from appliance.store.engine.tables import Ready
from appliance.store.sync import doubts, entry_times, forked_refuges, id_clashes, old_partners, peers, refuges
from appliance.store.sync.peers import Peer

# At a refuge, with headquarters' entries about topics, headquarters' time, and whether they came just now.
AFTER_RECEIVING: Hook[Callable[[Store, Sequence[Entry], int, bool], None]] = Hook(Part.RECORDS)


class Merged(NamedTuple):
    peer: Peer
    new: int
    carried: int


def merge(
    store: Store,
    peer: Peer,
    opened: Iterable[Parcel],
    live: bool,
    alongside: Callable[[Peer], None],
    ready: Ready | None = None,
) -> Merged:
    """All of them or none. `alongside` runs in the transaction that notes the receipt.

    `ready` comes from a caller that has verified the entries, and worked out the people whom they add.
    """
    with Arriving(store, store.folder) as arriving:
        receipts, news = _gather(store, arriving, opened, verified=ready is not None)
        if not receipts:
            with store.transaction():
                alongside(peer)
            return Merged(peer, 0, 0)
        branches = forked_refuges.found(store, arriving.survey, receipts[-1]) if store.is_hq else []
        about = {"peer": peer.id, "branches": [forks.as_plain(each) for each in branches]}
        if (light := arriving.is_light()) and ready is None:
            ready = store.tables.foresee(arriving.unknown())
        with store.transaction(urgent=bool(news)):
            for receipt in receipts:
                peer = _note(store, peer, receipt, arriving, branches)
            boxes = _admitted(store, peer, arriving, branches)
            new = arriving.survey.count_new(boxes, branches) if boxes else len(store.journal.lacking(news))
            if news:
                store.take_in(news)
                for arrived in AFTER_RECEIVING.offered():
                    arrived(store, news, receipts[-1].time, live)
            for step in _steps(arriving, boxes) if light else ():
                _take(store, peer, forks.onto_branches(step, about["branches"]), None if branches else ready)
            alongside(peer)
        if boxes and not light:
            store.jobs.run(JOB.name, about, _steps(arriving, boxes))
        return Merged(peer, new, arriving.count)


def _gather(
    store: Store, arriving: Arriving, opened: Iterable[Parcel], verified: bool
) -> tuple[list[Parcel], list[Entry]]:
    """The receipts, and what a refuge must take at once whatever else happens, such as a warning."""
    receipts: list[Parcel] = []
    news: list[Entry] = []
    own = store.identity.all()
    for parcel in opened:
        arriving.add(parcel.entries, verified)
        if not receipts or receipts[-1][:2] != parcel[:2]:
            receipts.append(parcel._replace(entries=()))
        for entry in () if store.is_hq else parcel.entries:
            if entry.topic and not entry.person and entry.topic not in FAR_REACHING and entry.box not in own:
                news.append(entry)
    return receipts, news


def _note(store: Store, peer: Peer, receipt: Parcel, arriving: Arriving, branches: Sequence[Branch]) -> Peer:
    peers.inherit(store, peer, receipt.holdings)
    if receipt.checks is not None:
        old_partners.note_updated(store, peer)
    if store.is_hq:
        if arriving.count:
            entry_times.note(store, receipt)
        peer, receipt = forked_refuges.note(store, peer, receipt, arriving.survey, branches)
    return doubts.weigh(store, peer, receipt, arriving.survey)


def _admitted(store: Store, peer: Peer, arriving: Arriving, branches: Sequence[Branch]) -> set[str]:
    """The boxes whose entries are taken. In doubt, an id that has two owners could lead to the wrong one."""
    doubted = doubts.about(store, peer)
    survey = arriving.survey
    # A partner that has lost track may send back entries that this box wrote and still has.
    returned = [box for box in store.identity.all() if survey.arrived.get(box) == survey.same.get(box)]
    boxes = set(survey.arrived) - {*doubted, *returned}
    peers.admit(store, peer, [*boxes, *(each.new for each in branches)])
    return set() if doubted and not store.is_hq else boxes


def _steps(arriving: Arriving, boxes: set[str]) -> Iterator[list[Entry]]:
    return filter(None, ([each for each in step if each.box in boxes] for step in arriving.steps()))


def _take(store: Store, peer: Peer, batch: Sequence[Entry], ready: Ready | None = None) -> None:
    if store.is_hq:
        refuges.note_news(store, (entry.topic for entry in batch))
        batch = id_clashes.upward(store, peer, batch)
    store.take_in(batch, ready)


def _step(store: Store, about: Any, step: Any) -> None:
    # A partner that has been revoked since is still known.
    if peer := peers.get(store, bytes.fromhex(about["peer"])):
        _take(store, peer, forks.onto_branches(map(Entry._make, step), about["branches"]))


JOB = JobKind("merge", _step)
