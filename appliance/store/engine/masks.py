"""An imported id may be a resident's number, so erasure takes that out of the journal too.

Someone erased singly must still be known again, by late entries and by a second import. Their entries
therefore keep a hash of the id, its *mask*. Boxes mask at different times, so both forms travel.
"""

import hashlib
from collections.abc import Callable, Collection, Iterable, Mapping

from appliance.domain import ids
from appliance.domain.people import APART, MERGED
from appliance.domain.sync.transfers import SILENT
from appliance.formats import entries
from appliance.formats.entries import Entry
from appliance.store.engine import merges
from appliance.store.engine.database import Database
from appliance.store.engine.journal import NO_MOVE, Journal
from appliance.store.engine.journal import EntryRow as E

# No id that is imported or given out can begin so.
_MARK = "#"
# What an erasure names once its whole operation is erased too.
NOBODY = _MARK
# The kinds of entry whose bodies name a second record, and where.
NAMING = {MERGED: "into", APART: "from"}


def is_imported(person: str) -> bool:
    return not (ids.is_record_id(person.partition("@")[0]) or person.startswith(_MARK))


def of(person: str) -> str:
    """What headquarters adds after “@” stays, so that it can take that off again."""
    plain, at, rest = person.partition("@")
    return (
        f"{_MARK}{hashlib.sha256(plain.encode()).hexdigest()[:20]}{at}{rest}"
        if is_imported(person)
        else person
    )


def named_by(entry: Entry) -> list[str]:
    second = entries.decode(entry.body).get(NAMING[entry.kind]) if entry.kind in NAMING else None
    return [each for each in (entry.person, second) if each and isinstance(each, str)]


def renamed(entry: Entry, name: Callable[[str], str]) -> Entry:
    if not entry.person:
        return entry
    for second in named_by(entry)[1:]:
        if name(second) != second:
            body = entries.decode(entry.body) | {NAMING[entry.kind]: name(second)}
            entry = entry._replace(body=entries.encode(body))
    person = name(entry.person or "")
    return entry if person == entry.person else entry._replace(person=person)


def other_forms(db: Database, people: Iterable[str]) -> dict[str, str]:
    """The mask of each imported id, and for each mask the id, if some entry here still has that."""
    listed = set(people)
    forms = {each: of(each) for each in listed if is_imported(each)}
    if masked := [each for each in listed if each.startswith(_MARK) and each.partition("@")[0] != NOBODY]:
        held = db.column(E.select(E.person).where(NO_MOVE, E.person.is_null(False)).distinct())
        plain = {of(each): each for each in {each.partition("@")[0] for each in held if is_imported(each)}}
        parts = ((each, *each.partition("@")) for each in masked)
        forms |= {each: plain[mask] + at + rest for each, mask, at, rest in parts if mask in plain}
    return forms


def put_on(db: Database, journal: Journal, people: Collection[str]) -> Mapping[str, str]:
    """Mask these erased records in every entry. Gives their masks."""
    names = {each: of(each) for each in people}
    joined = [other for each in people for other in merges.ids_of(db, each)]
    naming = E.person.in_(joined) & (E.kind == MERGED), (E.topic == SILENT) & (E.kind == APART)
    for which in (E.person.in_(list(people)), *naming):
        journal.rewrite(which, lambda entry: renamed(entry, lambda each: names.get(each, each)))
    db.after_commit(db.scrub)
    return names
