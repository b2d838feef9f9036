"""Erasure in the journal. An erased entry keeps its number, so that no box asks for it again."""

from collections.abc import Collection, Iterable
from typing import Any

from appliance.domain.events import Event
from appliance.domain.people import MERGED, UNDONE
from appliance.formats import entries
from appliance.store.engine import histories, retiming
from appliance.store.engine.database import Database, Model
from appliance.store.engine.journal import EntryRow, Journal

PERSON_ERASED = "person.erased"
OPERATION_ERASED = "operation.erased"
TOPIC = "erasure"
BLANK = entries.BLANK

# These hold only ids and numbers, and late entries cannot be placed without them.
_KEPT = (PERSON_ERASED, OPERATION_ERASED, MERGED, UNDONE, retiming.CORRECTED, BLANK)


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
    return EntryRow.operation.in_(list(operations)) & EntryRow.kind.not_in(_KEPT)


def blank(db: Database, journal: Journal, which: Any) -> tuple[set[str], set[str]]:
    """Take the content out of these entries. Gives the people and topics that they were about."""
    subjects = journal.subjects(which)
    if db.run(EntryRow.update(kind=BLANK, actor="", topic=None, seen=b"", body=b"").where(which)).rowcount:
        db.after_commit(db.scrub)
    return subjects


def is_of_erased(model: type[Model]) -> Any:
    """A condition on a table that has a `person` column."""
    return model._meta.fields["person"].in_(
        EntryRow.select(EntryRow.person).where(EntryRow.kind == PERSON_ERASED)
    )
