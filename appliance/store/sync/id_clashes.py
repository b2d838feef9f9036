"""At headquarters: keeping apart records that two refuges imported under the same id.

Two spreadsheets may both be numbered from 1. The first to bring an id keeps it, and another refuge's
record becomes `ID@CODE` here. That refuge never sees the longer form.
"""

from collections.abc import Callable, Iterable, Sequence

from peewee import SQL, Select, fn

from appliance.domain.people import ADDED, MERGED
from appliance.formats import entries
from appliance.formats.entries import Entry
from appliance.store import Store
from appliance.store.box import origins
from appliance.store.engine.journal import EntryRow as E
from appliance.store.engine.statements import Listed, Statement, among, slot
from appliance.store.sync import peers
from appliance.store.sync.peers import Peer

_WRITERS = Statement(E.select(E.box, E.kind).where(E.person == slot("person")).distinct())
_ASKED = Listed("people")
_ABOUT = E.select(SQL("1")).where(E.person == _ASKED.value)
_KNOWN = Statement(Select([_ASKED], [_ASKED.value]).where(fn.EXISTS(_ABOUT)))
_OF_THEIRS = Statement(Select([_ASKED], [_ASKED.value]).where(fn.EXISTS(_ABOUT.where(among(E.box, "boxes")))))
# “A” is the character after “@”.
_LONGER = E.select(fn.MIN(E.person)).where(E.person > SQL("listed.value || '@'"))
_SHARED = Statement(Select([_ASKED], [_ASKED.value]).where(SQL("listed.value || 'A'") > _LONGER))
_BETWEEN = Statement(E.select(E.person).where(E.person > slot("low"), E.person < slot("high")).distinct())


def upward(store: Store, peer: Peer, arriving: Sequence[Entry]) -> list[Entry]:
    theirs, suffix = peers.boxes_of(store, peer), _suffix(peer)
    for entry in arriving:
        if entry.kind == MERGED or not isinstance(entry.person, str | None):
            entries.verify(entry)
    named = {person for entry in arriving for person in (entry.person, _into(entry)) if person}
    both = [*named, *(each + suffix for each in named)]
    known = set(store.db.column(_KNOWN, people=both))
    of_theirs = set(store.db.column(_OF_THEIRS, people=list(known), boxes=theirs)) if known else set()

    def clashes(person: str) -> bool:
        if person.endswith(suffix) or person + suffix in known:
            return True
        if person not in known or person in of_theirs:
            return False
        # Headquarters writes on everyone's records, and owns only those that it added.
        ours = origins.own_boxes(store)
        return any(box not in ours or kind == ADDED for box, kind in store.db.rows(_WRITERS, person=person))

    names = {person: person + suffix if clashes(person) else person for person in named}
    if all(person == name for person, name in names.items()):
        return list(arriving)
    return [_renamed(entry, names.__getitem__) for entry in arriving]


def downward(peer: Peer, leaving: Sequence[Entry]) -> list[Entry]:
    return [_renamed(entry, lambda person: person.removesuffix(_suffix(peer))) for entry in leaving]


def shared(store: Store, ids: Iterable[str]) -> list[str]:
    """Those of these ids that more than one refuge has used."""
    return sorted(store.db.column(_SHARED, people=list(ids)))


def others_of(store: Store, person: str) -> list[str]:
    """The ids under which other refuges' records of this id are kept."""
    return store.db.column(_BETWEEN, low=f"{person}@", high=f"{person}A")


def _suffix(peer: Peer) -> str:
    return f"@{peer.card.code}"


def _into(entry: Entry) -> str:
    into = entries.decode(entry.body).get("into") if entry.kind == MERGED else ""
    return into if isinstance(into, str) else ""


def _renamed(entry: Entry, name: Callable[[str], str]) -> Entry:
    if not entry.person:
        return entry
    if (into := _into(entry)) and name(into) != into:
        entry = entry._replace(body=entries.encode(entries.decode(entry.body) | {"into": name(into)}))
    return (
        entry if name(entry.person or "") == entry.person else entry._replace(person=name(entry.person or ""))
    )
