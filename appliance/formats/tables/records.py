"""A table from JSON: a list of objects, alone, inside an object, or one to a line."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from appliance.domain.problems import Problem
from appliance.formats import large_json
from appliance.formats.large_json import Large, LargeList, LargeObject
from appliance.formats.packed import Packed
from appliance.formats.tables.model import (
    MAX_COLUMNS,
    MAX_ROW_BYTES,
    MAX_ROWS,
    Row,
    Table,
    too_many_columns,
    too_many_rows,
)
from appliance.formats.text import as_utf8
from appliance.formats.xml_trees import too_large


def table(text: str, key: str) -> Table:
    return table_of_file(text.encode(), "utf-8", key)


def table_of_file(data: bytes, encoding: str, key: str) -> Table:
    records, names = Packed[dict[str, Any]](), dict[str, Any]()
    for number, record in enumerate(_read(data, encoding, key), 1):
        if number > MAX_ROWS:
            raise too_many_rows()
        if not isinstance(record, dict):
            raise Problem("Row %(row)s of the JSON is not an object.", row=number)
        names |= dict.fromkeys(record)
        if len(names) > MAX_COLUMNS:
            raise too_many_columns()
        try:
            records.append(record)
        except RecursionError:
            raise _too_deep() from None
    headings = list(names)
    rows = (Row(n, [cell(record.get(name)) for name in headings]) for n, record in enumerate(records, 1))
    return Table(headings, (row for row in rows if any(row.cells)))


def cell(value: Any) -> Any:
    """A JSON value as a table's cell: text, unless it is a list or an object."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value if isinstance(value, list | dict) else str(value).strip()


def _read(data: bytes, encoding: str, key: str) -> Iterator[Any]:
    data, start = as_utf8(data, encoding)
    try:
        for number, record in enumerate(_records(large_json.values(data, _loads, start), key), 1):
            if isinstance(record, Large) and len(record) > MAX_ROW_BYTES:
                raise Problem("Row %(row)s: %(cause)s", row=number, cause=too_large(MAX_ROW_BYTES))
            yield record.whole() if isinstance(record, Large) else record
    except large_json.Malformed as error:
        raise _malformed(error.line, error.column) from None
    except (RecursionError, ValueError):
        raise _too_deep() from None


def _loads(text: bytes) -> Any:
    return json.loads(text.decode())


def _records(values: Iterator[Any], key: str) -> Iterable[Any]:
    if len(first := list(islice(values, 2))) != 1:
        return chain(first, values)
    only = first[0]
    if isinstance(only, dict | LargeObject):
        return rows if isinstance(rows := only.get(key), list | LargeList) else [only]
    return only if isinstance(only, list | LargeList) else [only]


def _malformed(line: int, column: int) -> Problem:
    return Problem("The JSON is malformed at line %(line)s, column %(column)s.", line=line, column=column)


def _too_deep() -> Problem:
    return Problem("The JSON is nested too deeply, or holds a huge number.")
