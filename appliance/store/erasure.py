"""Erasing a person or a whole operation. The erasure is an entry, so it reaches every copy."""

from appliance.domain.events import Change
from appliance.store import Store, audit, intake
from appliance.store.engine import blanking, merges


def erase_person(store: Store, actor: str, person: str) -> None:
    with store.transaction():
        ids = merges.ids_of(store.db, intake.require(store, person)["id"])
        # One for each record, for a box that has a record but not the merge.
        store.record(actor, *(Change(blanking.PERSON_ERASED, {}, each) for each in ids))
        audit.note(store, actor, audit.ERASED, person)


def erase_operation(store: Store, actor: str, operation: str | None = None) -> None:
    """Erase all that was recorded in an operation. If it is the current one, a new one begins."""
    with store.transaction():
        body = {"operation": operation or store.operation}
        store.record(actor, Change(blanking.OPERATION_ERASED, body, topic=blanking.TOPIC), operation="")
        audit.note(store, actor, audit.ERASED)
