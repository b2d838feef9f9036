"""A table from JSON: a list of objects, alone, inside an object, or one to a line."""

import json
from typing import Any

from appliance.domain.problems import Problem
from appliance.formats.tables.model import MAX_COLUMNS, MAX_ROWS, Row, Table, too_many_columns, too_many_rows


def table(text: str, key: str) -> Table:
    records = _records(_values(text), key)
    if len(records) > MAX_ROWS:
        raise too_many_rows()
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise Problem("Row %(row)s of the JSON is not an object.", row=number)
    headings = list(dict.fromkeys(heading for record in records for heading in record))
    if len(headings) > MAX_COLUMNS:
        raise too_many_columns()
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


def _values(text: str) -> list[Any]:
    decoder, values, at = json.JSONDecoder(), [], 0
    try:
        while at < len(text):
            if text[at].isspace():
                at += 1
            else:
                value, at = decoder.raw_decode(text, at)
                values.append(value)
    except json.JSONDecodeError as error:
        where = {"line": error.lineno, "column": error.colno}
        raise Problem("The JSON is malformed at line %(line)s, column %(column)s.", **where) from None
    except (RecursionError, ValueError):
        raise Problem("The JSON is nested too deeply, or holds a huge number.") from None
    return values


def _records(values: list[Any], key: str) -> list[Any]:
    only = values[0] if len(values) == 1 else values
    if isinstance(only, dict):
        only = only[key] if isinstance(only.get(key), list) else [only]
    return list(only)
