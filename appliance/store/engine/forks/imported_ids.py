"""Imported ids, which unlike the box's own can be given to two people, and must go with an erasure.

A box that has lost its latest entries may import a second list that is numbered like the first. When both
histories meet, the later of two different people becomes `ID+BOX`. So does anyone whom an erasure of that id
did not know of. Every box works this out alike, from the entries alone.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import permutations
from typing import Any, Protocol

from peewee import SQL, Select, fn

from appliance.domain import fields, identity
from appliance.domain.events import Event
from appliance.domain.people import ADDED
from appliance.formats.entries import Entry
from appliance.store.engine import blanking, forks, masks
from appliance.store.engine.blanking import PERSON_ERASED
from appliance.store.engine.journal import NO_MOVE, as_event
from appliance.store.engine.journal import EntryRow as E
from appliance.store.engine.statements import Listed, Statement, deleting_all, slot

# The fact that some erased people's imported ids may not be masked yet.
IDS_LEFT = "erasure.ids_left"

_PARTED = re.compile(r"([^@]+)\+[0-9A-Z]{8}(@.*)?")
# “,” is the character after “+”.
_NEXT = E.select(fn.MIN(E.person)).where(E.person > SQL("listed.value || '+'"))
_HAS_PARTED = Statement(Select([Listed("ids")], [Listed.value]).where(SQL("listed.value || ','") > _NEXT))
_PARTED_SINCE = Statement(
    E.select(E.person).where(E.id > slot("arrival"), E.kind == ADDED, E.person.contains("+"))
)


class Keeper(forks.Keeper, Protocol):
    def set_fact(self, name: str, value: object) -> None: ...


class ImportedIds:
    def __init__(self, store: Keeper, is_needed: Callable[[str], bool]) -> None:
        """`is_needed` says whether a partner can be told of an erasure only by the plain id."""
        self._store, self._is_needed = store, is_needed
        self._db, self._journal = store.db, store.journal

    def reconcile(self, arrived: Iterable[str]) -> set[str]:
        """Call it when entries about these people have come. Gives those whose rows are now out of date."""
        other = masks.other_forms(self._db, arrived)
        plain = {each for pair in other.items() for each in pair if masks.is_imported(each)}
        if not plain:
            return set()
        marks, changed = self._marks(plain), set[str]()
        for person, added in self._parted_earlier(plain):
            changed |= self._part(person, added, marks[person])
        for person, found in marks.items():
            while stranger := _stranger(found):
                found.remove(stranger)
                changed |= self._part(person, stranger, found)
        # An erasure that came masked finds its person only once they are masked too.
        late = [each for each, found in marks.items() if any(event.person != each for event in found)]
        if late := list(self._journal.count_about_each(late)) if late else []:
            changed |= self._mask(late)
        return changed

    def mask(self, people: Collection[str]) -> bool:
        """Mask those who are erased, and whose id no partner needs. True if there were any."""
        erased = sorted(blanking.erased_ids(self._journal.of_kinds(people, [PERSON_ERASED])))
        if (free := [each for each in erased if not self._is_needed(each)]) != erased:
            self._store.set_fact(IDS_LEFT, True)
        self._store.tables.refresh(self._mask(free) if free else (), ())
        return bool(free)

    def mask_the_rest(self, then: Callable[[], None]) -> None:
        """Some were erased by the first release, or kept for a partner that is on it. `then` follows any."""
        singly = E.select(E.person).where(NO_MOVE, E.person.is_null(False), E.kind == PERSON_ERASED)
        waiting = sorted(filter(masks.is_imported, self._db.column(singly.distinct())))
        if waiting and all(map(self._is_needed, waiting)):
            return
        with self._db.transaction():
            self._store.set_fact(IDS_LEFT, None)
            self._store.tables.refresh(gone := blanking.forget_ids(self._db, self._journal), ())
            if self.mask(waiting) or gone:
                then()

    def parted_since(self, arrival: int) -> dict[str, str]:
        """The new id of each person who came after this arrival, and found their id in use."""
        found = filter(None, map(_PARTED.fullmatch, self._db.column(_PARTED_SINCE, arrival=arrival)))
        names = {each[1] + (each[2] or ""): each[0] for each in found}
        if not names:
            return {}
        before = E.select(E.person).where(E.id <= arrival, E.person.in_([*names, *map(masks.of, names)]))
        held = set(self._db.column(before.distinct()))
        return {old: new for old, new in names.items() if held & {old, masks.of(old)}}

    def _mask(self, erased: Sequence[str]) -> set[str]:
        names = masks.put_on(self._db, self._journal, erased)
        for model in self._store.tables.personal:
            self._db.run(deleting_all(model, "person"), keys=list(erased))
        forks.rename_people(self._db, names)
        return {*names, *names.values()}

    def _marks(self, people: Collection[str]) -> Mapping[str, list[Event]]:
        """The entries that added or erased each of these, under either form of their id."""
        plain, found = {masks.of(each): each for each in people}, defaultdict(list)
        for event in self._journal.of_kinds([*people, *plain], [ADDED, PERSON_ERASED]):
            found[plain.get(event.person or "", event.person or "")].append(event)
        return found

    def _parted_earlier(self, people: Collection[str]) -> Iterator[tuple[str, Event]]:
        for start in self._db.column(_HAS_PARTED, ids=list({each.partition("@")[0] for each in people})):
            for event in self._journal.events(E.person.between(f"{start}+", f"{start},"), E.kind == ADDED):
                found = _PARTED.fullmatch(event.person or "")
                if found and (person := found[1] + (found[2] or "")) in people:
                    yield from [(person, event)] if event.person == _name(person, event) else []

    def _part(self, person: str, added: Event, others: Sequence[Event]) -> set[str]:
        """Move what was written by those who knew of this person, and of no other under the id."""
        name = _name(person, added)
        hiding = [each for each in others if not added.follows(each)]

        def is_theirs(entry: Entry) -> bool:
            return (event := as_event(entry)).follows(added) and not any(map(event.follows, hiding))

        def moved(entry: Entry) -> Entry:
            return (
                masks.renamed(entry, lambda each: name if each == person else each)
                if is_theirs(entry)
                else entry
            )

        if not others or not any(map(is_theirs, list(self._journal.entries(E.person == person)))):
            return set()
        if added.person == person:
            self._store.identity.note_new_ids()
            # This box's own rows, such as return codes, are about whoever was here first.
            if self._row(added) < min(map(self._row, others)):
                forks.rename_people(self._db, {person: name})
        self._journal.rewrite(E.person == person, moved)
        return {person, name}

    def _row(self, event: Event) -> Any:
        return self._db.value(E.select(E.id).where(E.box == event.box, E.seq == event.seq))


def _name(person: str, added: Event) -> str:
    plain, at, rest = person.partition("@")
    return f"{plain}+{added.box}{at}{rest}"


def _stranger(marks: Sequence[Event]) -> Event | None:
    """An entry that added someone else than the others are about."""
    for one, other in permutations(sorted(marks, key=lambda each: (-each.time, each.box)), 2):
        if one.kind != ADDED or not masks.is_imported(one.person or "") or other.follows(one):
            continue
        if other.kind == PERSON_ERASED or (not one.follows(other) and _differ(one, other)):
            return one
    return None


def _differ(*added: Event) -> bool:
    one, other = (fields.usable(each.body, frozenset(fields.DETAILS)) for each in added)
    if one.get("name") and other.get("name"):
        return identity.contradict(one, other) or not identity.share_a_name(one, other)
    return any(one.get(each) and other.get(each) and one[each] != other[each] for each in ("band", "card"))
