"""Erasing a person or a whole operation. The erasure is an entry, so it reaches every copy."""

from typing import Any

from appliance.domain.events import Change
from appliance.domain.people import ADDED
from appliance.features.headquarters.store import missing
from appliance.store import Store
from appliance.store.box import audit
from appliance.store.engine import blanking, merges
from appliance.store.engine.journal import EntryRow as E
from appliance.store.people import intake
from appliance.store.sync import peers


def erase_person(store: Store, actor: str, person: str) -> None:
    with store.transaction():
        values = intake.require(store, person)
        for case in missing.only_about(store, values):
            missing.close(store, case.record.id)
        ids = merges.ids_of(store.db, values["id"])
        store.record(actor, *(Change(blanking.PERSON_ERASED, {}, each) for each in ids))
        audit.note(store, actor, audit.ERASED, person)


def erase_operation(store: Store, actor: str, operation: str | None = None) -> None:
    """Erase all that was recorded in one operation, or with none named everyone, and begin a new one."""
    with store.transaction():
        if operation is None and peers.is_hq(store):
            _erase_refuges_people(store, actor)
        bodies = [{"operation": each} for each in ([operation] if operation else _own_operations(store))]
        changes = (Change(blanking.OPERATION_ERASED, body, topic=blanking.TOPIC) for body in bodies)
        store.record(actor, *changes, operation="")
        audit.note(store, actor, audit.ERASED)


def _own_operations(store: Store) -> list[str]:
    """There are several once a spare has taken over, since each box begins its own."""

    def of(entries: Any) -> set[str]:
        return set(store.db.column(E.select(E.operation).where(entries).distinct()))

    own = E.box.in_(peers.own_boxes(store))
    found = of(own) - of(~own) if peers.is_hq(store) else of(own | (E.kind == ADDED))
    return sorted((found | {store.operation}) - {""} - blanking.erased_operations(store.journal))


def _erase_refuges_people(store: Store, actor: str) -> None:
    """One by one. Their whole operations would take in whoever registers before the news reaches them."""
    added = E.select(E.person).where(E.kind == ADDED, E.box.not_in(peers.own_boxes(store)))
    people = sorted(filter(None, store.db.column(added.distinct())))
    store.record(actor, *(Change(blanking.PERSON_ERASED, {}, each) for each in people))
