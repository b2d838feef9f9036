"""Telling what kind of file a table is in, and finding its headings."""

import itertools
from collections.abc import Iterator
from contextlib import suppress

from appliance.domain.problems import Problem, excerpt
from appliance.formats.tables import delimited, encodings, records, workbooks
from appliance.formats.tables.model import (
    HEADING_ROWS,
    MAX_BYTES,
    MAX_COLUMNS,
    MAX_ROWS,
    Recognise,
    Row,
    Table,
    too_many_columns,
    too_many_rows,
)
from appliance.formats.text import decoded_pieces


def read_table(data: bytes, recognise: Recognise, *, key: str, encoding: str | None = None) -> Table:
    """The content decides the kind, never the file's name. `key` is where a JSON object keeps its rows."""
    if len(data) > MAX_BYTES:
        raise Problem("The file is larger than %(most)s MiB.", most=MAX_BYTES >> 20)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise Problem("This is an old or password-protected Excel file. Save it as XLSX, with no password.")
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data, recognise)
    encoding, notes = encodings.detect(data, encoding, lambda text: _separator(text, recognise)[0])
    text = encodings.sample(data, encoding).lstrip("\ufeff")
    if not any(piece.lstrip("\ufeff").strip() for piece in decoded_pieces(data, encoding)):
        raise Problem("The file is empty.")
    score, separator = _separator(text, recognise)
    start = "".join(text[:1000].split())[:2]
    if start in ('{"', "[{", "[]", "{}", "[[") or (start[:1] in "[{" and not score):
        table = records.table_of_file(data, encoding, key)
    else:
        table = _below_headings(delimited.rows_of_file(data, encoding, separator), recognise)
    table.notes += notes
    return table


def _from_workbook(data: bytes, recognise: Recognise) -> Table:
    sheets = {name: (_top(rows), rows) for name, rows in workbooks.sheets(data).items()}
    scores = {name: _best(top, recognise) for name, (top, _) in sheets.items() if top}
    if not scores:
        raise Problem("The file is empty.")
    chosen = max(scores, key=scores.__getitem__)
    table = _below_headings(itertools.chain(*sheets[chosen]), recognise)
    if others := [name for name in scores if name != chosen]:
        names = {"sheet": chosen, "others": ", ".join(others)}
        table.notes.append(Problem("Only the sheet “%(sheet)s” was read, not: %(others)s.", **names))
    return table


def _separator(text: str, recognise: Recognise) -> tuple[int, str]:
    """The separator under which the most headings are known, and how many that is."""
    scores = {}
    for separator in delimited.separators(text):
        top: list[Row] = []
        # The sample may end in mid-cell, and a wrong separator may unbalance the quotes.
        with suppress(Problem):
            top.extend(itertools.islice(_filled(delimited.rows(text[:100_000], separator)), HEADING_ROWS))
        scores[separator] = _best(top, recognise)
    best = max(scores, key=scores.__getitem__)
    return scores[best], best


def _below_headings(rows: Iterator[Row], recognise: Recognise) -> Table:
    top = _top(rows)
    if not _best(top, recognise):
        first = ", ".join(cell for cell in top[0].cells if cell) if top else ""
        raise Problem("No row of known headings was found. The file begins: %(value)s", value=excerpt(first))
    at = max(range(len(top)), key=lambda index: _score(top[index], recognise))
    headings, below = top[at].cells, top[at + 1 :]
    if below and _continues(headings, below[0], recognise):
        pairs = itertools.zip_longest(headings, below.pop(0).cells, fillvalue="")
        headings = [lower if recognise(lower) else upper or lower for upper, lower in pairs]
    if any(headings[MAX_COLUMNS:]):
        raise too_many_columns()
    return Table(headings[:MAX_COLUMNS], _body(itertools.chain(below, _filled(rows)), top[at].cells))


def _continues(headings: list[str], row: Row, recognise: Recognise) -> bool:
    """Whether headings merged down over two rows go on in this one."""
    repeated = any(
        upper == lower and recognise(upper) for upper, lower in zip(headings, row.cells, strict=False)
    )
    return repeated and row.cells != headings


def _body(rows: Iterator[Row], headings: list[str]) -> Iterator[Row]:
    # A list made for printing repeats its headings on each page.
    for count, row in enumerate((row for row in rows if row.cells != headings), 1):
        if count > MAX_ROWS:
            raise too_many_rows()
        yield row


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    return (row for row in rows if any(row.cells))


def _top(rows: Iterator[Row]) -> list[Row]:
    return list(itertools.islice(_filled(rows), HEADING_ROWS))


def _best(rows: list[Row], recognise: Recognise) -> int:
    return max((_score(row, recognise) for row in rows), default=0)


def _score(row: Row, recognise: Recognise) -> int:
    return len({recognise(cell) for cell in row.cells[:MAX_COLUMNS] if 0 < len(cell) < 100} - {None})
