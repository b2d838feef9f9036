"""Erasing a person or a whole operation. The erasure is an entry, so it reaches every copy."""

from appliance.domain.events import Change
from appliance.domain.people import ADDED
from appliance.runtime.settings import box
from appliance.store import Store, audit, intake
from appliance.store.engine import blanking, merges
from appliance.store.engine.journal import EntryRow


def erase_person(store: Store, actor: str, person: str) -> None:
    with store.transaction():
        ids = merges.ids_of(store.db, intake.require(store, person)["id"])
        store.record(actor, *(Change(blanking.PERSON_ERASED, {}, each) for each in ids))
        audit.note(store, actor, audit.ERASED, person)


def erase_operation(store: Store, actor: str, operation: str | None = None) -> None:
    """Erase all that was recorded in an operation. If it is the current one, a new one begins."""
    with store.transaction():
        if operation is None and store.settings[box.ROLE] == "hq":
            _erase_refuges_people(store, actor)
        body = {"operation": operation or store.operation}
        store.record(actor, Change(blanking.OPERATION_ERASED, body, topic=blanking.TOPIC), operation="")
        audit.note(store, actor, audit.ERASED)


def _erase_refuges_people(store: Store, actor: str) -> None:
    """One by one. Their whole operations would take in whoever registers before the news reaches them."""
    added = EntryRow.select(EntryRow.person).where(
        EntryRow.kind == ADDED, EntryRow.operation != store.operation
    )
    people = sorted(filter(None, store.db.column(added.distinct())))
    store.record(actor, *(Change(blanking.PERSON_ERASED, {}, each) for each in people))
