"""At headquarters: keeping apart records that two refuges imported under the same id.

Two spreadsheets may both be numbered from 1. The first to bring an id keeps it, and another refuge's
record becomes `ID@CODE` here. That refuge never sees the longer form.
"""

from collections.abc import Iterable, Sequence

from peewee import SQL, Select, fn

from appliance.domain.people import ADDED
from appliance.formats import entries
from appliance.formats.entries import Entry
from appliance.store import Store
from appliance.store.box import origins
from appliance.store.engine import masks
from appliance.store.engine.journal import EntryRow as E
from appliance.store.engine.statements import Listed, Statement, among, slot
from appliance.store.sync import peers
from appliance.store.sync.peers import Peer

_WRITERS = Statement(E.select(E.box, E.kind).where(among(E.person, "people")).distinct())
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
        if entry.kind in masks.NAMING or not isinstance(entry.person, str | None):
            entries.verify(entry)
    named = {person for entry in arriving for person in masks.named_by(entry)}
    # An erased record keeps its id, though only as a mask.
    other = masks.other_forms(store.db, named)
    forms = [*named, *other.values()]
    known = set(store.db.column(_KNOWN, people=[*forms, *(each + suffix for each in forms)]))
    of_theirs = set(store.db.column(_OF_THEIRS, people=list(known), boxes=theirs)) if known else set()

    def clashes(person: str) -> bool:
        either = {person, other.get(person, person)}
        if person.endswith(suffix) or any(each + suffix in known for each in either):
            return True
        if either.isdisjoint(known) or not either.isdisjoint(of_theirs):
            return False
        # Headquarters writes on everyone's records, and owns only those that it added.
        ours, writers = origins.own_boxes(store), store.db.rows(_WRITERS, people=list(either))
        return any(box not in ours or kind == ADDED for box, kind in writers)

    if not (clashing := set(filter(clashes, named))):
        return list(arriving)
    return [masks.renamed(entry, lambda each: each + suffix * (each in clashing)) for entry in arriving]


def downward(peer: Peer, leaving: Sequence[Entry]) -> list[Entry]:
    return [masks.renamed(entry, lambda person: person.removesuffix(_suffix(peer))) for entry in leaving]


def shared(store: Store, ids: Iterable[str]) -> list[str]:
    """Those of these ids that more than one refuge has used."""
    return sorted(store.db.column(_SHARED, people=list(ids)))


def others_of(store: Store, person: str) -> list[str]:
    """The ids under which other refuges' records of this id are kept."""
    return store.db.column(_BETWEEN, low=f"{person}@", high=f"{person}A")


def _suffix(peer: Peer) -> str:
    return f"@{peer.card.code}"
