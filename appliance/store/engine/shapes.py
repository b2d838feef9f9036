"""Reading rows as named records, matching columns to fields by name."""

import dataclasses
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from appliance.store.engine.database import Database, Model

R = TypeVar("R")


class Shape(Generic[R]):
    """A named tuple or a dataclass whose fields are columns of one table."""

    def __init__(self, record: type[R], model: type[Model], /, **readers: Callable[[Any], object]) -> None:
        """`readers` turn a column into its field, as `json.loads` does."""
        names = (
            [each.name for each in dataclasses.fields(record)] if dataclasses.is_dataclass(record) else None
        )
        names = names or list(record._fields)  # type: ignore[attr-defined]
        self._record: Callable[..., R] = record
        self._model, self._columns = model, [getattr(model, name) for name in names]
        self._readers = [(names.index(name), read) for name, read in readers.items()]

    def select(self, *where: Any) -> Any:
        query = self._model.select(*self._columns)
        return query.where(*where) if where else query

    def read(self, db: Database, query: Any, /, **values: Any) -> list[R]:
        """`query` is one that began as `select`, or a `Statement` of one."""
        return list(map(self._made, db.rows(query, **values)))

    def first(self, db: Database, query: Any, /, **values: Any) -> R | None:
        return next(iter(self.read(db, query, **values)), None)

    def _made(self, row: tuple[Any, ...]) -> R:
        fields = list(row)
        for place, read in self._readers:
            fields[place] = read(fields[place])
        return self._record(*fields)
