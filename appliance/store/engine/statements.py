"""Queries built once. Peewee takes longer to write a small query than the database takes to run it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import peewee


@dataclass(frozen=True)
class _Slot:
    name: str


def slot(name: str) -> Any:
    """A place for a value that is given when the statement runs. It reaches the driver unconverted."""
    return peewee.Value(_Slot(name), converter=False, unpack=False)


class Statement:
    def __init__(self, query: Any) -> None:
        self._query = query
        self._compiled: dict[type, tuple[str, list[Any]]] = {}

    def bound(self, engine: peewee.Database, values: Mapping[str, Any]) -> tuple[str, list[Any]]:
        if type(engine) not in self._compiled:
            self._compiled[type(engine)] = engine.get_sql_context().sql(self._query).query()
        sql, parameters = self._compiled[type(engine)]
        return sql, [values[each.name] if type(each) is _Slot else each for each in parameters]


@cache
def inserting(model: type[peewee.Model], columns: tuple[str, ...]) -> Statement:
    return Statement(model.insert({getattr(model, column): slot(column) for column in columns}))


@cache
def deleting(model: type[peewee.Model], column: str) -> Statement:
    return Statement(model.delete().where(getattr(model, column) == slot("key")))
