"""At headquarters: joining the records of someone who has moved, and telling each refuge what it may know.

A mistake here checks out someone who is inside, or tells a refuge where a protected person went. So
nothing is done until staff have vouched for the arrival and its order is certain.
"""

from itertools import permutations
from typing import NamedTuple

from peewee import fn

from appliance.domain import identity
from appliance.domain import people as kinds
from appliance.domain.events import Change
from appliance.domain.fields import Values
from appliance.domain.people import Person
from appliance.domain.presence import PRESENT
from appliance.domain.sync import transfers
from appliance.domain.sync.transfers import Stay
from appliance.store import Store
from appliance.store.engine import blanking, jobs, merges, retiming
from appliance.store.engine.journal import EntryRow as E
from appliance.store.engine.statements import Statement, among
from appliance.store.people import intake, roster, undo_merge
from appliance.store.people.roster import PersonRow as P
from appliance.store.sync import entry_times, id_clashes, peers

ACTOR = transfers.HEADQUARTERS
_CURSOR = "transfers.cursor"
_AT_A_TIME = 2000

_KEPT = Statement(merges.Alias.select(merges.Alias.person).where(among(merges.Alias.id, "ids")))
_CARDS = Statement(P.select(P.card).where(among(P.id, "ids")))
_SHARED = Statement(P.select(P.card).where(among(P.card, "cards")).group_by(P.card).having(fn.COUNT(1) > 1))


class _Record(NamedTuple):
    """One refuge's part of a person, with what headquarters wrote on it."""

    origin: str | None
    person: Person
    values: Values
    stay: Stay | None


class _Work(NamedTuple):
    """What some new entries call for: joined records that were erased, likely matches, and joined people."""

    erased: list[str]
    groups: list[list[str]]
    joined: list[str]


def confirm(store: Store, actor: str, person: str) -> None:
    """At a refuge: staff have seen who this is, and that they came from another refuge."""
    with store.transaction():
        store.record(actor, Change(transfers.CONFIRMED, {}, intake.require(store, person)["id"]))


def catch_up(store: Store) -> None:
    """Act on the entries that have come, or been written here, since the last time."""
    done = _cursor(store)
    # While a long job is under way, the tables do not yet show its entries.
    while done < (last := _last(store)) and not jobs.is_under_way(store):
        end = min(done + _AT_A_TIME, last)
        # Most entries call for nothing, and finding that out needs no lock.
        if any(work := _work_in(store, done, end)) or end == last:
            with store.transaction():
                _act_on(store, work)
                store.set_fact(_CURSOR, [store.box, end])
        done = end


def _work_in(store: Store, after: int, last: int) -> _Work:
    fresh = E.id.between(after + 1, last)
    erased = store.db.column(E.select(E.person).where(fresh, E.kind == blanking.PERSON_ERASED))
    # A corrected clock can settle the order of any of that box's arrivals.
    boxes = store.db.column(E.select(E.box).where(fresh, E.topic == retiming.TOPIC))
    touched = E.select(E.person).where(fresh | E.box.in_(boxes) if boxes else fresh).distinct()
    ids = sorted(set(store.db.column(touched)) - {None})
    joined = merges.aliased(store.db, ids)
    return _Work([each for each in erased if each in joined], _candidates(store, ids), sorted(joined))


def _act_on(store: Store, work: _Work) -> None:
    for person in work.erased:
        _erase_the_rest(store, person)
    for group in work.groups:
        _join(store, group)
    ids = [*work.joined, *(each for group in work.groups for each in group)]
    for person in sorted(set(store.db.column(_KEPT, ids=ids))) if ids else ():
        _follow(store, person)


def _cursor(store: Store) -> int:
    """Row numbers mean nothing in a restored store, which therefore looks at everything once."""
    box, number = store.fact(_CURSOR) or ("", 0)
    return int(number) if box == store.box else 0


def _last(store: Store) -> int:
    return store.journal.arrivals()


def _candidates(store: Store, touched: list[str]) -> list[list[str]]:
    """Groups of records that have one card, or that refuges imported under one id."""
    cards = store.db.column(_CARDS, ids=[*touched, *store.db.column(_KEPT, ids=touched)])
    shared = sorted(store.db.column(_SHARED, cards=list(filter(None, cards))))
    groups = [[each["id"] for each in roster.by(store, "card", card)] for card in shared]
    imported = id_clashes.shared(store, {person.partition("@")[0] for person in touched})
    return groups + [[plain, *id_clashes.others_of(store, plain)] for plain in imported]


def _records(store: Store, person: str) -> list[_Record]:
    ids, events = merges.gather(store.db, store.journal, person)
    erased = blanking.erased_ids(events)
    added = (each for each in events if each.kind == kinds.ADDED and each.person not in erased)
    origins = {each.person: peers.origin(store, each.box) for each in added if each.person in ids}
    found = []
    for origin in dict.fromkeys(origins.values()):
        own = [each for each in events if each.person in origins and origins[each.person] == origin]
        if part := kinds.fold(
            merges.kept_id([each for each in ids if origins.get(each, "") == origin], own), own
        ):
            found.append(_Record(origin, part, part.values(part.today), transfers.stay(own, part.moves)))
    return found


def _came_later(store: Store, new: _Record, old: _Record) -> bool:
    """Whether staff at `new` took this person in after they were last seen at `old`."""
    if not (new.stay and new.stay.confirmed):
        return False
    if old.stay is None:
        return True
    arrived, seen = (entry_times.span(store, each.event) for each in (new.stay.arrival, old.stay.last_seen))
    # Where clocks cannot tell, staff's word that they came from elsewhere does.
    said = new.stay.vouched and not old.stay.vouched and not old.stay.came_back and not arrived.precedes(seen)
    return seen.precedes(arrived) or said


def _join(store: Store, ids: list[str]) -> None:
    people_now = sorted({merges.current_id(store.db, each) for each in ids})
    records = [record for person in people_now for record in _records(store, person)]
    for new, old in permutations(records, 2):
        both = all(each.stay and each.stay.confirmed for each in (new, old))
        if (
            new.origin != old.origin
            and _alike(new.values, old.values)
            and (both or _came_later(store, new, old))
        ):
            kept, other = (merges.current_id(store.db, each.person.id) for each in (new, old))
            if kept != other and not undo_merge.are_apart(store, kept, other):
                store.record(ACTOR, Change(kinds.MERGED, {"into": kept}, other))


def _alike(new: Values, old: Values) -> bool:
    return "name" not in old or (identity.share_a_name(old, new) and not identity.contradict(old, new))


def _follow(store: Store, person: str) -> None:
    records = _records(store, person)
    protected = any(each.values["disclosure"] == "protected" for each in records)
    for old in records:
        later = [new for new in records if new is not old and _came_later(store, new, old)]
        if later and old.stay and old.person.presence in PRESENT:
            told = "" if protected else _destination(store, records, later)
            store.record(ACTOR, transfers.notice(old.stay.last_seen, told, silent=protected))
    for new in records:
        others = [old for old in records if old is not new]
        if new.origin and others and all(_came_later(store, new, old) for old in others):
            _settle_at(store, new, others)


def _destination(store: Store, records: list[_Record], later: list[_Record]) -> str:
    """Named only if they agreed to be found, and have said otherwise nowhere."""
    answers = {each.person.details.get("disclosure") for each in records} - {None}
    if answers != {"yes"} or len(later) > 1:
        return ""
    code = later[0].values.get("refuge", "")
    return next(
        filter(None, (peer.card.name for peer in peers.listed(store, peers.PeerRow.code == code))), code
    )


def _settle_at(store: Store, new: _Record, others: list[_Record]) -> None:
    """Their id becomes this refuge's, so that what headquarters writes goes there and nowhere else."""
    if (kept := merges.current_id(store.db, new.person.id)) != new.person.id:
        store.record(ACTOR, Change(kinds.MERGED, {"into": new.person.id}, kept))
    # It gets a copy of what is known, and not the other refuges' entries, which they may erase.
    body: Values = {}
    for old in sorted(others, key=lambda each: -each.stay.last_seen.event.time if each.stay else 0):
        body |= transfers.filling(body, transfers.carried(old.values))
    given = [event.body for event in new.person.events if event.kind == transfers.HANDED_OVER]
    if body and body not in given and new.person.presence in PRESENT:
        store.record(ACTOR, Change(transfers.HANDED_OVER, body, new.person.id))


def _erase_the_rest(store: Store, erased: str) -> None:
    """Erasing someone where they were last erases them everywhere. Any other refuge erases only its own."""
    ids, events = merges.gather(store.db, store.journal, erased)
    rest = sorted(ids - blanking.erased_ids(events))
    if rest and erased == merges.kept_id(ids, events):
        left = roster.load(store, erased)
        if left is None or left.presence not in PRESENT:
            store.record(ACTOR, *(Change(blanking.PERSON_ERASED, {}, each) for each in rest))
