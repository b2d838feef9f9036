"""Queries built once. Peewee takes longer to write a small query than the database takes to run it."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import peewee


@dataclass(eq=False, repr=False)
class _Slot:
    name: str
    convert: Callable[[Any], Any] | None = None


def slot(name: str, convert: Callable[[Any], Any] | None = None) -> Any:
    """A place for a value that is given when the statement runs. Peewee does not convert it."""
    return peewee.Value(_Slot(name, convert), converter=False, unpack=False)


class _Among(peewee.ColumnBase):
    def __init__(self, field: Any, name: str) -> None:
        super().__init__()
        self._field, self._name = field, name

    def __sql__(self, ctx: Any) -> Any:
        ctx.literal("(").sql(self._field)
        if _is_sqlite(ctx):
            return ctx.literal(" IN (SELECT value FROM ").sql(Listed(self._name)).literal("))")
        return ctx.literal(" = ANY(").sql(slot(self._name, _array)).literal("))")


def among(field: Any, name: str) -> Any:
    """Like `field.in_`, for a list of any length that is given when the statement runs."""
    return _Among(field, name)


class Listed(peewee.ColumnBase):
    """A list of texts that is given when the statement runs, as a table with the column `value`."""

    value = peewee.SQL("listed.value")

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name

    def __sql__(self, ctx: Any) -> Any:
        if _is_sqlite(ctx):
            return ctx.literal("json_each(").sql(slot(self._name, json.dumps)).literal(") AS listed")
        return ctx.literal("unnest(").sql(slot(self._name, _array)).literal("::text[]) AS listed(value)")


def _array(items: Iterable[str | int]) -> str:
    """As PostgreSQL writes one. The driver takes several times as long over a list."""
    escaped = [str(each).replace("\\", "\\\\").replace('"', '\\"') for each in items]
    return '{"' + '","'.join(escaped) + '"}' if escaped else "{}"


def _is_sqlite(ctx: Any) -> bool:
    return bool(ctx.state.param == "?")


class Statement:
    def __init__(self, query: Any) -> None:
        self._query = query
        self._compiled: dict[type, tuple[str, list[Any]]] = {}

    def bound(self, engine: peewee.Database, values: Mapping[str, Any]) -> tuple[str, list[Any]]:
        if type(engine) not in self._compiled:
            self._compiled[type(engine)] = engine.get_sql_context().sql(self._query).query()
        sql, parameters = self._compiled[type(engine)]
        return sql, [_filled(each, values) if type(each) is _Slot else each for each in parameters]


def _filled(place: _Slot, values: Mapping[str, Any]) -> Any:
    return place.convert(values[place.name]) if place.convert else values[place.name]


@cache
def inserting(model: type[peewee.Model], columns: tuple[str, ...]) -> Statement:
    return Statement(model.insert({getattr(model, column): slot(column) for column in columns}))


@cache
def deleting(model: type[peewee.Model], column: str) -> Statement:
    return Statement(model.delete().where(getattr(model, column) == slot("key")))


@cache
def deleting_all(model: type[peewee.Model], column: str) -> Statement:
    return Statement(model.delete().where(among(getattr(model, column), "keys")))
