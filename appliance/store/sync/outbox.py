"""What a partner still lacks, most urgent first. Nothing is marked as sent: only a receipt counts."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from peewee import JOIN, fn

from appliance.domain.people import MERGED
from appliance.domain.sync import holdings
from appliance.domain.sync.holdings import Holdings
from appliance.domain.sync.transfers import SILENT
from appliance.domain.triage import Colour
from appliance.formats import entries
from appliance.formats.entries import Entry
from appliance.runtime.hooks import Hook, Part
from appliance.store import Store
from appliance.store.box import origins
from appliance.store.engine import retiming
from appliance.store.engine.journal import EntryRow as E
from appliance.store.people import roster
from appliance.store.people.roster import PersonRow as P
from appliance.store.sync import peers
from appliance.store.sync.peers import Peer

_URGENT, _ORDINARY, _PHOTOS = range(3)
# Kinds of entry that go before anyone's colour.
_AHEAD = {"warning": -3, "help": -2, "lodged": -1}

# From a refuge's code to how the topics begin that headquarters sends down to it.
DOWNWARD: Hook[Callable[[str], Iterable[str]]] = Hook(Part.RECORDS)


class Size(NamedTuple):
    entries: int
    bytes: int


class _Waiting(NamedTuple):
    group: int
    colour: float
    # A person's entries stay together.
    person: str
    id: int
    size: int


def held(store: Store, peer: Peer) -> Holdings:
    """This store's receipt. Headquarters says nothing of other refuges' entries."""
    at_hq = store.is_hq
    boxes = [*peers.boxes_of(store, peer), *peers.former_boxes(store)] if at_hq else store.journal.boxes()
    return {box: store.journal.runs(box) for box in sorted(boxes)}


def count(store: Store, peer: Peer) -> int:
    if store.is_hq:
        return len(_waiting(store, peer))
    # A refuge sends just the gaps in the receipt, which the index can count.
    return sum(store.db.value(E.select(fn.COUNT(1)).where(gap)) for gap in _wanted(store, peer))


def batches(store: Store, peer: Peer, size: Size, by_urgency: bool = True) -> Iterator[list[Entry]]:
    """With `by_urgency`, orange and pink people go ahead in a batch of their own, and photos go last."""
    ids: list[int] = []
    total, group = 0, _URGENT
    for each in _waiting(store, peer):
        if ids and (
            len(ids) == size.entries or total + each.size > size.bytes or (by_urgency and each.group != group)
        ):
            yield _fetch(store, peer, E.id.in_(ids))
            ids, total = [], 0
        ids.append(each.id)
        total, group = total + each.size, each.group
    if ids:
        yield _fetch(store, peer, E.id.in_(ids))


def exactly(store: Store, peer: Peer, numbers: Holdings) -> list[Entry]:
    runs = [(E.box == box) & E.seq.between(*run) for box, each in numbers.items() for run in each]
    return [entry for run in runs for entry in _fetch(store, peer, run)]


def _waiting(store: Store, peer: Peer) -> list[_Waiting]:
    colour = roster.colour_on(store.today().isoformat())
    query = E.select(E.id, E.box, E.seq, E.kind, E.person, fn.LENGTH(E.body), P.rank, colour)
    query = query.join(P, JOIN.LEFT_OUTER, on=P.id == E.person)
    waiting = []
    for wanted in _wanted(store, peer):
        for number, box, seq, kind, person, size, rank, word in store.db.rows(query.where(wanted)):
            if not holdings.holds(peer.holdings, box, seq):
                ahead = _AHEAD.get(kind.partition(".")[0])
                urgency = ahead or ((Colour.named(word or "") or 2.5) if person else 0)
                group = (
                    _PHOTOS if kind.endswith(".photo") else _URGENT if urgency <= Colour.PINK else _ORDINARY
                )
                waiting.append(_Waiting(group, urgency, rank or person or "", number, size))
    return sorted(set(waiting))


def _wanted(store: Store, peer: Peer) -> Iterator[Any]:
    """Up goes everything. Down goes what concerns that refuge, and its own entries if it has lost them."""
    at_hq = store.is_hq
    theirs = peers.boxes_of(store, peer)
    # A headquarters that was restored names its former ids, to be given back what it wrote under them.
    for box in theirs if at_hq else [*origins.own_boxes(store), *set(theirs) & set(peer.holdings)]:
        for gap in holdings.gaps(peer.holdings.get(box, ())):
            yield (E.box == box) & E.seq.between(*gap)
    if at_hq:
        ours, known = E.box.in_(origins.own_boxes(store)), E.alias()
        # A merge names the record at the next refuge, which this one must not learn of.
        yield (
            ours
            & E.person.in_(known.select(known.person).where(known.box.in_(theirs)))
            & (E.kind != MERGED)
            & (fn.COALESCE(E.topic, "") != SILENT)
        )
        yield ours & (E.topic == retiming.TOPIC)
        for topics_for in DOWNWARD.offered():
            for prefix in topics_for(peer.card.code):
                yield ours & E.topic.between(prefix, f"{prefix}~")


def _fetch(store: Store, peer: Peer, which: Any) -> list[Entry]:
    found = list(store.journal.entries(which))
    if not store.is_hq:
        return found
    # Which other boxes had written about someone would say where they went.
    known = {*peers.boxes_of(store, peer), *origins.own_boxes(store)}
    seen = ({box: seq for box, seq in entries.decode(each.seen).items() if box in known} for each in found)
    return [entry._replace(seen=entries.encode(kept)) for entry, kept in zip(found, seen, strict=True)]
