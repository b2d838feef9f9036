"""Records that turned out to be one person. Each keeps its entries, and they are read together."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

import peewee

from appliance.domain.events import Event, in_order
from appliance.domain.people import ADDED, MERGED, UNDONE
from appliance.store.engine.database import Database, Model
from appliance.store.engine.journal import Journal
from appliance.store.engine.statements import Statement, among, slot


class Alias(Model):
    """One row for each record of a merged person, the one that was kept included."""

    id = peewee.TextField(primary_key=True)
    person = peewee.TextField(index=True)


_KEPT = Statement(Alias.select(Alias.person).where(Alias.id == slot("id")))
_MERGED = Statement(Alias.select(Alias.id).where(Alias.person == slot("person")))
_ALIASED = Statement(Alias.select(Alias.id).where(among(Alias.id, "ids")))


def current_id(db: Database, person: str) -> str:
    return db.value(_KEPT, id=person) or person


def ids_of(db: Database, person: str) -> list[str]:
    kept = db.value(_KEPT, id=person)
    return db.column(_MERGED, person=kept) if kept else [person]


def aliased(db: Database, people: Sequence[str]) -> set[str]:
    return set(db.column(_ALIASED, ids=list(people)))


def gather(db: Database, journal: Journal, person: str) -> tuple[set[str], list[Event]]:
    """All of a person's ids and events, following merges that the aliases do not know of yet."""
    return next(group for group in gather_around(db, journal, person) if person in group[0])


def gather_around(db: Database, journal: Journal, person: str) -> list[tuple[set[str], list[Event]]]:
    """As `gather`, and also for any records that an undone merge has just parted from this one."""
    ids: set[str] = set()
    events: list[Event] = []
    waiting = [person]
    while waiting:
        for each in set(ids_of(db, waiting.pop())) - ids:
            ids.add(each)
            found = standing(journal.about_person(each))
            events += found
            waiting += [into for _, into in links(found)]
    return [
        (set(group), in_order(event for event in events if event.person in group))
        for group in groups(ids, links(events))
    ]


def groups(ids: Iterable[str], pairs: Iterable[tuple[str, str]]) -> set[frozenset[str]]:
    """These ids, with those that the pairs join put together."""
    known: dict[str, frozenset[str]] = {}
    for pair in pairs:
        joined = frozenset(pair).union(*(known.get(each, ()) for each in pair))
        known |= dict.fromkeys(joined, joined)
    return {known.get(each) or frozenset({each}) for each in ids}


def standing(events: list[Event]) -> list[Event]:
    """Without those that a later entry about the same record has undone."""
    undone = {
        (event.person, key)
        for event in events
        if event.kind == UNDONE
        for key in event.text("entries").split()
    }
    return [each for each in events if (each.person, each.id) not in undone] if undone else events


def links(events: Iterable[Event]) -> list[tuple[str, str]]:
    """The pairs of ids that were joined, without any whose id has since been given to someone else."""
    known = [event for event in events if event.kind in (ADDED, MERGED)]
    pairs = ((each, (each.person or "", each.text("into"))) for each in known if each.kind == MERGED)
    added = defaultdict(list)
    for event in (each for each in known if each.kind == ADDED):
        added[event.person].append(event)

    def is_reused(person: str, merge: Event) -> bool:
        return bool(added[person]) and all(each.follows(merge) for each in added[person])

    return [pair for merge, pair in pairs if all(pair) and not any(is_reused(each, merge) for each in pair)]


def kept_id(ids: Collection[str], events: Iterable[Event]) -> str:
    """The one that the last merge kept, of events in order. Every box thus settles on the same."""
    return next((into for _, into in reversed(links(events)) if into in ids), min(ids))
