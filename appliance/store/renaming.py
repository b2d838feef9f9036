"""At headquarters: keeping apart records that two refuges imported under the same id.

Two spreadsheets may both be numbered from 1. The first to bring an id keeps it, and another refuge's
record becomes `ID@CODE` here. That refuge never sees the longer form.
"""

from collections.abc import Callable, Sequence

from appliance.domain.people import ADDED, MERGED
from appliance.formats import entries
from appliance.formats.entries import Entry
from appliance.store import Store, peers
from appliance.store.engine.journal import EntryRow as E
from appliance.store.engine.statements import Statement, slot
from appliance.store.peers import Peer

_WRITERS = Statement(E.select(E.box, E.kind).where(E.person == slot("person")))
_BETWEEN = Statement(E.select(E.person).where(E.person > slot("low"), E.person < slot("high")).distinct())


def upward(store: Store, peer: Peer, arriving: Sequence[Entry]) -> list[Entry]:
    theirs, ours, suffix = set(peers.boxes_of(store, peer)), set(peers.own_boxes(store)), _suffix(peer)
    names: dict[str, str] = {}

    def clashes(person: str) -> bool:
        if person.endswith(suffix) or store.db.rows(_WRITERS, person=person + suffix):
            return True
        writers = store.db.rows(_WRITERS, person=person)
        if any(box in theirs for box, _ in writers):
            return False
        # Headquarters writes on everyone's records, and owns only those that it added.
        return any(box not in ours or kind == ADDED for box, kind in writers)

    def name(person: str) -> str:
        if person not in names:
            names[person] = person + suffix if clashes(person) else person
        return names[person]

    return [_renamed(entry, name) for entry in arriving]


def downward(peer: Peer, leaving: Sequence[Entry]) -> list[Entry]:
    return [_renamed(entry, lambda person: person.removesuffix(_suffix(peer))) for entry in leaving]


def others_of(store: Store, person: str) -> list[str]:
    """The ids under which other refuges' records of this id are kept. “A” is the character after “@”."""
    return store.db.column(_BETWEEN, low=f"{person}@", high=f"{person}A")


def _suffix(peer: Peer) -> str:
    return f"@{peer.card.code}"


def _renamed(entry: Entry, name: Callable[[str], str]) -> Entry:
    if not isinstance(entry.person, str) or not entry.person:
        return entry
    body = {}
    if entry.kind == MERGED:
        entries.verify(entry)
        body = entries.decode(entry.body)
    if isinstance(into := body.get("into"), str) and name(into) != into:
        entry = entry._replace(body=entries.encode(body | {"into": name(into)}))
    return entry._replace(person=name(entry.person or ""))
