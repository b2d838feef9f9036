"""Whether the database is sound, and its tables say what the journal says."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from peewee import fn

from appliance.domain.problems import Problem
from appliance.formats import entries
from appliance.store import Store
from appliance.store.engine import schema
from appliance.store.engine.database import Damaged, Model
from appliance.store.engine.journal import EntryRow


def faults(store: Store) -> list[str]:
    """Each fault as a sentence. The store can be in use meanwhile."""
    with store.jobs.settled(), store.db.in_bulk(), store.db.snapshot():
        found = [f"The database file is damaged: {fault}" for fault in store.db.faults()]
        return found or list(_in_journal(store)) or [*_in_tables(store), *_in_search(store)]


def rebuild(store: Store) -> None:
    for box in _miscounted(store):
        with store.transaction():
            store.journal.recount(box)
    _mend_search(store)
    store.rebuild()


def count_entries(store: Store) -> int:
    return int(store.db.value(EntryRow.select(fn.COUNT(EntryRow.id))))


def _in_journal(store: Store) -> Iterator[str]:
    own = 0
    for entry in store.journal.entries():
        own += entry.box == store.box
        try:
            entries.verify(entry)
        except Problem as problem:
            yield f"Entry {entry.seq} of box {entry.box}: {problem}"
    if missing := store.journal.last_seq(store.box) - own:
        yield f"The journal lacks {missing} of this box's own entries."
    for box in () if missing else _miscounted(store):
        yield f"The table “writer” differs from the journal for box {box}."


def _miscounted(store: Store) -> list[str]:
    journal = store.journal
    return [box for box in journal.boxes() if journal.runs(box) != journal.counted_runs(box)]


def _in_tables(store: Store) -> Iterator[str]:
    surplus = {model: _tally(store.db.stream(model.select(*_fields(model)))) for model in store.tables.models}
    for model, row in store.tables.expected():
        surplus[model][_digest(row.get(field.name) for field in _fields(model))] -= 1
    for model, tally in surplus.items():
        if differing := max(sum((+tally).values()), sum((-tally).values())):
            table = model._meta.table_name
            yield f"The table “{table}” differs from the journal in {differing} of its rows."


def _in_search(store: Store) -> Iterator[str]:
    for index in schema.search_indexes(store.db):
        if missing := store.db.value(index.count_missing):
            yield f"The search index lacks {missing} of its rows."


def _mend_search(store: Store) -> None:
    for index in schema.search_indexes(store.db):
        with suppress(Damaged):
            if not store.db.value(index.count_missing):
                continue
        with store.transaction():
            for statement in index.make:
                store.db.run(statement)


def _fields(model: type[Model]) -> list[Any]:
    return [field for field in model._meta.sorted_fields if not field.auto_increment]


def _tally(rows: Iterable[tuple[Any, ...]]) -> Counter[int]:
    return Counter(map(_digest, rows))


def _digest(values: Iterable[Any]) -> int:
    # Only hashes are held, so that a large store can be checked in a small memory.
    return hash(tuple(values))
