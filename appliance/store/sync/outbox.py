"""What a partner still lacks, most urgent first. Nothing is marked as sent: only a receipt counts.

Months of entries are never read at once. Out of a long backlog, what is urgent goes ahead, and the rest
follows a window at a time.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, groupby, islice
from operator import itemgetter
from typing import Any, NamedTuple

from peewee import JOIN, fn

from appliance.domain.people import ADDED, MERGED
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
from appliance.store.engine.journal import NO_MOVE
from appliance.store.engine.journal import EntryRow as E
from appliance.store.engine.statements import Statement, among, slot
from appliance.store.people import roster
from appliance.store.people.roster import PersonRow as P
from appliance.store.sync import doubts, forked_refuges, peers
from appliance.store.sync.peers import Peer
from appliance.store.sync.transport import Urgent

_URGENT, _ORDINARY, _PHOTOS = range(3)
# Kinds of entry that go before anyone's colour, and how their topics begin.
_AHEAD = {"warning": -3, "help": -2, "lodged": -1}
_AHEAD_TOPICS = ("warn", "help", "lodged")
# Up to this many entries are sorted together. A longer backlog is sorted in windows.
SORTED_WHOLE, _WINDOW = 20_000, 5000

# From a refuge's code to how the topics begin that headquarters sends down to it.
DOWNWARD: Hook[Callable[[str], Iterable[str]]] = Hook(Part.RECORDS)


_COLUMNS = (E.box, E.seq, E.id, E.kind, E.person, fn.LENGTH(E.body), P.rank, roster.colour_on(slot("today")))
_ALL, _OTHER = E.select(*_COLUMNS).join(P, JOIN.LEFT_OUTER, on=P.id == E.person), E.alias()
_NUMBERED = Statement(_ALL.where(E.box == slot("box"), among(E.seq, "numbers")).order_by(E.seq))
# The empty text keeps SQLite from choosing the index of boxes, and reading all that one has written.
_ON_TOPICS = Statement(
    _ALL.where(among(E.box.concat(""), "boxes"), E.topic.between(slot("low"), slot("high")))
)
# A merge names the record at the next refuge, which this one must not learn of.
_TOLD = _ALL.where(among(E.box, "boxes"), E.kind != MERGED, fn.COALESCE(E.topic, "") != SILENT)
_THEIRS = _OTHER.select(_OTHER.person).where(among(_OTHER.box, "theirs"))
_FROM_OURS = Statement(_TOLD.where(fn.EXISTS(_THEIRS.where(_OTHER.person == E.person))))
_FROM_THEIRS = Statement(_TOLD.where(E.person.in_(_THEIRS)))
_URGENT_PEOPLE = Urgent.select(Urgent.person)
_LATEST = _OTHER.select(fn.MAX(_OTHER.id)).where(_OTHER.person.in_(_URGENT_PEOPLE)).group_by(_OTHER.person)
_OF_URGENT = [
    Statement(_ALL.where(each)) for each in (E.person.in_(_URGENT_PEOPLE) & NO_MOVE, E.id.in_(_LATEST))
]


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
    runs: Holdings = {box: store.journal.runs(box) for box in sorted(boxes)}
    if at_hq and (branch := forked_refuges.too_old(store, peer)):
        runs = forked_refuges.in_its_numbering(runs, branch)
    return doubts.claimed(store, peer, runs)


def count(store: Store, peer: Peer) -> int:
    gaps = sum(map(holdings.size, _gaps(store, peer).values()))
    return gaps + (len(_downward(store, peer)) if store.is_hq else 0)


def batches(store: Store, peer: Peer, size: Size, by_urgency: bool = True) -> Iterator[list[Entry]]:
    """With `by_urgency`, orange and pink people go ahead in a batch of their own, and photos go last."""
    ids: list[int] = []
    total, group = 0, _URGENT
    for each in _waiting(store, peer, by_urgency):
        if ids and (
            len(ids) == size.entries or total + each.size > size.bytes or (by_urgency and each.group != group)
        ):
            yield _as_sent(store, peer, store.journal.at(ids))
            ids, total = [], 0
        ids.append(each.id)
        total, group = total + each.size, each.group
    if ids:
        yield _as_sent(store, peer, store.journal.at(ids))


def exactly(store: Store, peer: Peer, numbers: Holdings) -> list[Entry]:
    runs = [(E.box == box) & E.seq.between(*run) for box, each in numbers.items() for run in each]
    return _as_sent(store, peer, [entry for run in runs for entry in store.journal.entries(run)])


def _waiting(store: Store, peer: Peer, by_urgency: bool) -> Iterator[_Waiting]:
    gaps = _gaps(store, peer)
    ours = {box: gaps.pop(box) for box in origins.own_boxes(store) if box in gaps}
    down = _downward(store, peer) if store.is_hq else []
    ahead = [each for each in down if each.colour < 0]
    # What the partner has lost goes back in order, so that it finds where two histories part.
    returned = (each._replace(group=_URGENT) for window in _windows(store, gaps) for each in window)
    if sum(map(holdings.size, ours.values())) <= SORTED_WHOLE:
        up: Iterable[_Waiting] = chain.from_iterable(map(sorted, _windows(store, ours, SORTED_WHOLE)))
    else:
        up = _backlog(store, ours, by_urgency)
    return chain(ahead, returned, down[len(ahead) :], up)


def _backlog(store: Store, gaps: Holdings, by_urgency: bool) -> Iterator[_Waiting]:
    urgent = _urgent(store, gaps) if by_urgency else []
    yield from urgent
    gone = {each.id for each in urgent}
    for window in _windows(store, gaps):
        yield from (each._replace(group=_ORDINARY) for each in window if each.id not in gone)


def _urgent(store: Store, gaps: Holdings) -> list[_Waiting]:
    """Warnings, calls for help, and all that is known of urgent people but their earlier moves."""
    rows = [
        *_on_topics(store, _AHEAD_TOPICS, list(gaps)),
        *(row for query in _OF_URGENT for row in _described(store, query)),
    ]
    found = _in_order(rows, lambda box, seq: holdings.holds(gaps, box, seq))
    return [each for each in found if each.group == _URGENT]


def _gaps(store: Store, peer: Peer) -> dict[str, list[holdings.Run]]:
    """Up goes everything. Either way go the partner's own entries, if it has lost them."""
    theirs = peers.boxes_of(store, peer)
    # A headquarters that was restored names its former ids, to be given back what it wrote under them.
    boxes = theirs if store.is_hq else [*origins.own_boxes(store), *set(theirs) & set(peer.holdings)]
    if store.is_hq and (branch := forked_refuges.too_old(store, peer)):
        boxes = [each for each in boxes if each not in (branch.box, branch.new)]
    return {box: holdings.without(store.journal.runs(box), peer.holdings.get(box, ())) for box in boxes}


def _windows(store: Store, gaps: Holdings, size: int = _WINDOW) -> Iterator[list[_Waiting]]:
    """In the order of each box's numbers."""
    numbers = ((box, seq) for box in gaps for first, last in gaps[box] for seq in range(first, last + 1))
    while window := list(islice(numbers, size)):
        by_box = ((box, [seq for _, seq in run]) for box, run in groupby(window, itemgetter(0)))
        yield [
            _place(*row[2:])
            for box, run in by_box
            for row in _described(store, _NUMBERED, box=box, numbers=run)
        ]


def _downward(store: Store, peer: Peer) -> list[_Waiting]:
    """What headquarters has written that concerns this refuge."""
    ours, theirs = origins.own_boxes(store), peers.boxes_of(store, peer)
    if not ours:
        return []
    prefixes = [
        retiming.TOPIC,
        *(each for topics_for in DOWNWARD.offered() for each in topics_for(peer.card.code)),
    ]
    # The search starts from whichever has written less, headquarters or the refuge.
    has_less = sum(map(store.journal.last_seq, ours)) < sum(map(store.journal.last_seq, theirs))
    of_people = _described(store, _FROM_OURS if has_less else _FROM_THEIRS, boxes=ours, theirs=theirs)
    if branch := forked_refuges.too_old(store, peer):
        lost = E.select(E.person).where(E.box == branch.box, E.seq >= branch.first, E.kind == ADDED)
        ambiguous = set(store.db.column(lost))
        of_people = [row for row in of_people if row[4] not in ambiguous]
    rows = [*of_people, *_on_topics(store, prefixes, ours)]
    return _in_order(rows, lambda box, seq: not holdings.holds(peer.holdings, box, seq))


def _described(store: Store, query: Statement, **values: Any) -> list[tuple[Any, ...]]:
    """Each entry's box and number, and then what `_place` takes."""
    return store.db.rows(query, today=store.today().isoformat(), **values)


def _in_order(rows: Iterable[tuple[Any, ...]], lacks: Callable[[str, int], bool]) -> list[_Waiting]:
    return sorted({_place(*row[2:]) for row in rows if lacks(*row[:2])})


def _on_topics(store: Store, prefixes: Iterable[str], boxes: Sequence[str]) -> list[tuple[Any, ...]]:
    found = (_described(store, _ON_TOPICS, low=each, high=f"{each}~", boxes=boxes) for each in prefixes)
    return list(chain.from_iterable(found))


def _place(
    number: int, kind: str, person: str | None, size: int, rank: str | None, word: str | None
) -> _Waiting:
    urgency = _AHEAD.get(kind.partition(".")[0]) or ((Colour.named(word or "") or 2.5) if person else 0)
    group = _PHOTOS if kind.endswith(".photo") else _URGENT if urgency <= Colour.PINK else _ORDINARY
    return _Waiting(group, urgency, rank or person or "", number, size)


def _as_sent(store: Store, peer: Peer, found: list[Entry]) -> list[Entry]:
    if not store.is_hq:
        return found
    # Which other boxes had written about someone would say where they went.
    known = {*peers.boxes_of(store, peer), *origins.own_boxes(store)}
    seen = ({box: seq for box, seq in entries.decode(each.seen).items() if box in known} for each in found)
    return [entry._replace(seen=entries.encode(kept)) for entry, kept in zip(found, seen, strict=True)]
