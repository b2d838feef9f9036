"""Erasure in the journal. An erased entry keeps its number, so that no box asks for it again."""

from collections.abc import Collection, Iterable
from typing import Any

from appliance.domain import ids
from appliance.domain.events import Event
from appliance.domain.people import MERGED, UNDONE
from appliance.formats import entries
from appliance.store.engine import histories, masks, retiming
from appliance.store.engine.database import Database
from appliance.store.engine.journal import EntryRow, Journal
from appliance.store.engine.statements import Statement, among

PERSON_ERASED = "person.erased"
OPERATION_ERASED = "operation.erased"
TOPIC = "erasure"
BLANK = entries.BLANK

# These hold only ids and numbers, and late entries cannot be placed without them.
_KEPT = (PERSON_ERASED, OPERATION_ERASED, MERGED, UNDONE, retiming.CORRECTED, BLANK)
_NAMING = among(EntryRow.person, "people") & among(EntryRow.operation, "operations")
_UNNAME = [
    Statement(EntryRow.update(person=person).where(_NAMING, EntryRow.kind == kind))
    for kind, person in ((BLANK, None), (PERSON_ERASED, masks.NOBODY))
]


def erased_operations(journal: Journal) -> set[str]:
    erasures = (event for event in journal.about_topic(TOPIC) if event.kind == OPERATION_ERASED)
    named = {(operation, event.box) for event in erasures if (operation := event.text("operation"))}
    # A branch that erased its operation did so under the name that it had before the fork.
    return {name for each, box in named for name in (each, f"{each}{histories.BRANCHED}{box}")}


def erased_ids(events: Iterable[Event]) -> set[str]:
    return {event.person for event in events if event.kind == PERSON_ERASED and event.person}


def of_people(ids: Collection[str]) -> Any:
    return EntryRow.person.in_(list(ids)) & EntryRow.kind.not_in(_KEPT)


def of_operations(operations: Collection[str]) -> Any:
    return EntryRow.operation.in_(list(operations)) & EntryRow.kind.not_in(
        set(_KEPT) - {MERGED, UNDONE, PERSON_ERASED}
    )


def blank(db: Database, journal: Journal, which: Any) -> tuple[set[str], set[str]]:
    """Take the content out of these entries. Gives the people and topics that they were about."""
    subjects = journal.subjects(which)
    # A merge is kept, unless it holds an imported id. That id may next be given to someone else.
    joins = (
        EntryRow.select(EntryRow.id).where(which, EntryRow.kind.in_((MERGED, UNDONE))).order_by(EntryRow.id)
    )
    named = zip(rows := db.column(joins), map(masks.named_by, journal.at(rows)) if rows else (), strict=True)
    kept = [row for row, people in named if not any(map(masks.is_imported, people))]
    emptied = EntryRow.update(kind=BLANK, actor="", topic=None, seen=b"", body=b"")
    if db.run(emptied.where(which, EntryRow.id.not_in(kept), EntryRow.kind != PERSON_ERASED)).rowcount:
        db.after_commit(db.scrub)
    return subjects


def blank_operations(db: Database, journal: Journal, which: Any) -> tuple[set[str], set[str]]:
    """As `blank`, for entries of erased operations. They keep no imported id, since nothing will seek one."""
    people, topics = blank(db, journal, which)
    _unname(db, journal, people)
    return people, topics


def forget_ids(db: Database, journal: Journal) -> set[str]:
    """Finish what the first release's erasure of an operation left. Gives the records that this touches."""
    if not (erased := erased_operations(journal)):
        return set()
    joins = of_operations(erased) & EntryRow.kind.in_((MERGED, UNDONE))
    joined = {each for entry in journal.entries(joins) for each in masks.named_by(entry)}
    blank(db, journal, joins)
    left = journal.subjects(EntryRow.operation.in_(list(erased)), EntryRow.kind.in_((BLANK, PERSON_ERASED)))[
        0
    ]
    _unname(db, journal, left)
    return left | joined if any(map(masks.is_imported, left | joined)) else set()


def _unname(db: Database, journal: Journal, people: Iterable[str]) -> None:
    """The next disaster's list may give the same ids to others, whom no old erasure must reach."""
    if imported := [each for each in people if not ids.is_record_id(histories.plain_id(each))]:
        for statement in _UNNAME:
            db.run(statement, people=imported, operations=list(erased_operations(journal)))
        db.after_commit(db.scrub)


def erased_among(journal: Journal, people: Collection[str]) -> set[str]:
    """Those who have been erased singly, whether or not their ids are masked."""
    forms = {*people, *map(masks.of, people)}
    erased = erased_ids(journal.of_kinds(forms, [PERSON_ERASED]))
    return {each for each in people if each in erased or masks.of(each) in erased}
