"""Copying a whole store from one database to another, of either kind."""

from collections.abc import Callable, Collection, Iterator
from itertools import islice
from typing import Any

from peewee import BooleanField, fn

from appliance.domain.problems import Conflict, Unavailable
from appliance.store.engine import schema
from appliance.store.engine.database import Database, Model, busy
from appliance.store.engine.store import CORE

_BATCH = 5000


def copy(
    source: Database,
    target: Database,
    progress: Callable[[int, int], None] = lambda *_: None,
    without: Collection[type[Model]] = (),
) -> int:
    """All of it or none, into a database that holds nothing. Gives the number of rows."""
    schema.require_all()
    if source.veil and source.veil.is_down():
        raise busy()
    schemas = [CORE, *schema.declared()]
    models = [model for each in schemas for model in each.models if model not in without]
    with source.snapshot(), target.in_bulk(), target.transaction():
        if target.has_table("version"):
            raise Conflict("That database holds a store already. Give an empty one.")
        schema.migrate(target, schemas)
        counts, done = {model: _count(source, model) for model in models}, 0
        for model in models:
            for batch in _batches(source, model):
                target.insert_many(model, batch)
                progress(done := done + len(batch), sum(counts.values()))
            if _count(target, model) != counts[model]:
                raise Unavailable("The copy did not read back as it was written.")
            if model._meta.auto_increment:
                target.resume_numbering(model)
    return done


def _batches(source: Database, model: type[Model]) -> Iterator[list[dict[str, Any]]]:
    fields = model._meta.sorted_fields
    # SQLite keeps a truth value as a number.
    truths = [field.name for field in fields if isinstance(field, BooleanField)]
    names, rows = [field.name for field in fields], source.stream(model.select(*fields))
    while batch := [dict(zip(names, row, strict=True)) for row in islice(rows, _BATCH)]:
        for row in batch:
            row.update({name: bool(row[name]) for name in truths if row[name] is not None})
        yield batch


def _count(db: Database, model: type[Model]) -> int:
    return int(db.value(model.select(fn.COUNT(1))))
