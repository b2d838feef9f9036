"""What floods have sent, set apart until staff remove it or say that it is real."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

import peewee
from peewee import fn

from appliance.domain.fields import Values
from appliance.store import Store
from appliance.store.engine import merges
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Schema
from appliance.store.engine.statements import Statement, slot
from appliance.store.people import roster

PEOPLE = "people"
# So many are removed in one transaction, so that nobody waits long behind it.
AT_A_TIME = 10


class Flooded(Model):
    id = peewee.AutoField()
    kind = peewee.TextField()
    flood = peewee.TextField(index=True)
    # A person's id, or a call's topic.
    subject = peewee.TextField(index=True)
    person = peewee.TextField(null=True, index=True)
    # A call cannot be unmade, so it stays here, out of the lists.
    removed = peewee.BooleanField(index=True)


SCHEMA = Schema("floods", personal=[Flooded])

F = Flooded
_OPEN = F.removed == False  # noqa: E712
_FLOODS = Statement(
    F.select(F.flood, fn.COUNT(1)).where(_OPEN, F.kind == slot("kind")).group_by(F.flood).order_by(F.flood)
)


class Flood(NamedTuple):
    name: str
    size: int


def add(store: Store, kind: str, flood: str, subjects: Iterable[str]) -> None:
    # A call for help may be waiting behind this.
    with store.db.transaction(urgent=True):
        for subject in subjects:
            if not store.db.row(F.select(F.id).where(F.subject == subject)):
                person = subject if kind == PEOPLE else None
                store.db.insert(F, kind=kind, flood=flood, subject=subject, person=person, removed=False)


def listed(store: Store, kind: str) -> list[Flood]:
    return [Flood(*row) for row in store.db.rows(_FLOODS, kind=kind)]


def members(store: Store, kind: str, flood: str) -> dict[int, str]:
    """Its subjects, by numbers that only grow."""
    query = F.select(F.id, F.subject).where(_OPEN, F.kind == kind, F.flood == flood).order_by(F.id)
    return dict(store.db.rows(query))


def subjects(kind: str) -> Any:
    """A query of all that floods have sent of this kind."""
    return F.select(F.subject).where(F.kind == kind)


def release(store: Store, real: Collection[str]) -> None:
    with store.transaction():
        for subject in real:
            store.db.delete(F, subject=subject)


def note_removed(store: Store, some: Collection[str]) -> None:
    store.db.run(F.update(removed=True).where(F.subject.in_(list(some))))


def in_steps(many: list[str]) -> Iterator[list[str]]:
    return (many[start : start + AT_A_TIME] for start in range(0, len(many), AT_A_TIME))


def is_vouched_for(person: Values) -> bool:
    """Staff have seen them, or given them something to wear."""
    return any(person.get(column) for column in ("decision", "first_look", "band", "card", "transport"))


def doubtful(store: Store, people: Iterable[str]) -> Iterator[Values]:
    """Those of these people whom nobody has vouched for, or joined to another record."""
    for each in people:
        person = roster.get(store, each)
        if person and not is_vouched_for(person) and len(merges.ids_of(store.db, person["id"])) == 1:
            yield person


def remove_people(store: Store, actor: str, people: list[str]) -> int:
    """Erase them, but for any whom staff have seen meanwhile. Gives how many went."""
    # The head count imports this module, and needs nothing of intake.
    from appliance.store.people import erasure

    count = 0
    for some in in_steps(people):
        with store.transaction():
            for person in list(doubtful(store, some)):
                erasure.erase_person(store, actor, person["id"])
                count += 1
            release(store, some)
    return count
