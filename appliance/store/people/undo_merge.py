"""Taking back the joining of two records, and remembering which records are two people."""

from typing import NamedTuple

from appliance.domain.events import Change, Event
from appliance.domain.people import APART, BECAUSE, EDITED, MERGED, UNDONE
from appliance.domain.problems import Conflict
from appliance.domain.sync.transfers import HEADQUARTERS, SILENT
from appliance.store import Store
from appliance.store.engine import blanking, merges
from appliance.store.people import intake


class Join(NamedTuple):
    event: Event
    # With the merge itself: all that is taken back with it.
    consequences: list[Event]
    since: list[Event]


def last(store: Store, person: str) -> Join | None:
    """The last merge that made one person of two. Headquarters also writes some that only change the id."""
    if not store.journal.of_kinds(merges.ids_of(store.db, person), [MERGED]):
        return None
    ids, events = merges.gather(store.db, store.journal, person)
    count, found, pairs = len(ids), None, []
    for event in events:
        pairs += merges.links([event])
        if event.kind == MERGED and count != (count := len(merges.groups(ids, pairs))):
            found = event
    if found is None or blanking.erased_ids(events) & {found.person, found.text("into")}:
        return None
    since = events[events.index(found) + 1 :]
    following = [each for each in since if each.actor == HEADQUARTERS or each.text(BECAUSE) == found.id]
    return Join(found, [found, *following], [each for each in since if each not in following])


def undo(store: Store, actor: str, person: str, merge: str) -> tuple[str, str]:
    """Part the records again, and give their ids. Naming the merge makes a second tap harmless."""
    with store.transaction():
        join = last(store, person)
        if join is None or join.event.id != merge:
            raise Conflict("These records have changed since. Open the page again.")
        for record in sorted({each.person for each in join.consequences if each.person}):
            named = " ".join(each.id for each in join.consequences if each.person == record)
            store.record(actor, Change(UNDONE, {"entries": named}, record))
        kept, other = join.event.text("into"), join.event.person or ""
        keep_apart(store, actor, kept, other)
        # Nobody can tell which of the two asked for it.
        if any(each.kind == EDITED and each.text("disclosure") == "protected" for each in join.since):
            for each in (kept, other):
                intake.update(store, actor, each, {"disclosure": "protected"})
    return kept, other


def keep_apart(store: Store, actor: str, one: str, other: str) -> None:
    """The entry names another refuge's record, so it goes down to neither."""
    with store.transaction():
        one, other = (intake.require(store, each)["id"] for each in (one, other))
        if one != other and not are_apart(store, one, other):
            store.record(actor, Change(APART, {"from": other}, one, SILENT))


def are_apart(store: Store, one: str, other: str) -> bool:
    ours, theirs = (set(merges.ids_of(store.db, each)) for each in (one, other))
    said = store.journal.of_kinds(ours | theirs, [APART])
    return any(event.text("from") in (theirs if event.person in ours else ours) for event in said)
