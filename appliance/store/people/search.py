"""Finding people by any part of a name or reading, or by band, card, id or phone number."""

import operator
import re
import string
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any, NamedTuple

from peewee import Expression, Select, fn

from appliance.domain import names
from appliance.domain.fields import Values
from appliance.domain.presence import PRESENT
from appliance.domain.problems import Problem
from appliance.formats.roster.values import read_band, read_card
from appliance.formats.text import read_text
from appliance.store import Store
from appliance.store.engine.statements import Statement, among, slot
from appliance.store.people import roster, trigrams
from appliance.store.people.roster import PersonRow as P

PAGE = 50
_MOST_WORDS = 8
# On PostgreSQL. Sorting every Satō of a country would take longer than typing the rest of the name.
MOST_SORTED = 200
_UPPER = str.maketrans(string.ascii_lowercase, string.ascii_uppercase)


@dataclass(frozen=True)
class Page:
    people: list[Values]
    # Set if there are more. In order of registration, pass it as `after` for the next page.
    next: str | None
    # So many match that only some were put in order.
    cut: bool = False


class _Shape(NamedTuple):
    """All that the SQL of a search depends on."""

    words: int
    codes: int
    filters: tuple[str, ...]
    by_rank: bool


def by_name(store: Store, text: str = "", page: int = 1, **filters: str) -> Page:
    """In order of name. Filters: `presence` (or "present"), `colour` (or "none"), `room` and `refuge`."""
    if filters.get("presence") == "present":
        filters["present"] = filters.pop("presence")
    if filters.get("colour") == "none":
        filters["colour"] = ""
    values = filters | {"skip": (page - 1) * PAGE, "today": store.today().isoformat()}
    return _find(store, text, tuple(filters), False, values)


def by_registration(store: Store, text: str = "", after: str = "") -> Page:
    """In an order that new arrivals do not disturb, so that paging misses nobody."""
    return _find(store, text, (), True, {"after": after})


def all_matching(store: Store, text: str) -> list[Values]:
    page = by_registration(store, text)
    found = page.people
    while page.next:
        page = by_registration(store, text, page.next)
        found += page.people
    return found


def _find(store: Store, text: str, filters: tuple[str, ...], by_rank: bool, values: dict[str, Any]) -> Page:
    text = read_text(text)
    # Words have lost their punctuation, so none holds a wildcard.
    words = [f"%{word}%" for word in names.words(text)[:_MOST_WORDS]]
    if text and not words:
        return Page([], None)
    codes = _codes(text)
    patterns = {f"pattern{index}": pattern for index, pattern in enumerate(words + codes)}
    indexed = store.db.is_remote and bool(words)
    terms = {"terms": _terms(words, codes)} if indexed else {}
    shape = _Shape(len(words), len(codes), filters, by_rank)
    choices = [[each.strip("%") for each in choice] for choice in (words, *([code] for code in codes))]
    if words and not indexed:
        rows = _by_trigrams(store, shape, choices, values | patterns)
    else:
        rows = store.db.rows(_statement(shape, indexed), **values, **patterns, **terms)
    cut = indexed and not by_rank and bool(rows) and rows[0][4] == MOST_SORTED
    return Page(list(roster.read(store, rows[:PAGE])), rows[PAGE - 1][3] if len(rows) > PAGE else None, cut)


def _by_trigrams(
    store: Store, shape: _Shape, choices: list[list[str]], values: dict[str, Any]
) -> list[tuple[Any, ...]]:
    """The same rows as reading everyone gives. Only as many of the wide ones are read as fill the page."""
    db = store.db
    with db.snapshot():
        if (numbers := trigrams.candidates(db, choices)) is None:
            return db.rows(_statement(shape), **values)
        wanted = values.get("skip", 0) + PAGE + 1
        while ids := db.column(_in_order(shape), numbers=numbers, wanted=wanted, **values):
            rows = db.rows(_statement(shape, among_ids=True), ids=ids, **values)
            if len(rows) > PAGE or len(ids) < wanted:
                return rows
            # A filter left some out, or they have since been joined with someone else.
            wanted *= 4
        return []


def _terms(words: list[str], codes: list[str]) -> str:
    """A query of the index in `people`, which lets through all that the patterns match."""

    def term(text: str) -> str:
        return "'{}'".format(text.replace("'", "''"))

    parts = {part for word in words for part in (word.strip("%")[:3], word.strip("%")[-3:])}
    named = " & ".join(term(part) + (":*" if len(part) < 3 else "") for part in sorted(parts))
    whole = ["#" + code.strip("% ").translate(_UPPER) for code in codes if code.startswith("% ")]
    ends = ["$" + code.strip()[-4:] for code in codes if not code.startswith("% ")]
    return " | ".join([f"({named})", *map(term, whole + ends)])


def _codes(text: str) -> list[str]:
    """Codes match whole, so that “a1” does not find everyone. A phone number matches by its end."""
    codes = [f"% {text} %"] if re.fullmatch(r"[^\s%\\]+", text) else []
    # Without a digit, “Ada” and “Dede” are names.
    if digits := names.digits(text):
        for read in (read_band, read_card):
            with suppress(Problem):
                codes.append(f"% {read(text)} %")
        if len(digits) >= 4 and "".join(names.words(text)) == digits:
            codes.append(f"%{digits} ")
    return codes


def _matching(table: Any, shape: _Shape) -> Any:
    named = reduce(operator.and_, [table.names ** slot(f"pattern{index}") for index in range(shape.words)])
    coded = [table.codes ** slot(f"pattern{shape.words + index}") for index in range(shape.codes)]
    return reduce(operator.or_, coded, named)


@lru_cache(256)
def _in_order(shape: _Shape) -> Statement:
    T = trigrams.SearchText
    query = T.select(T.id).where(among(T.number, "numbers"), _matching(T, shape)).limit(slot("wanted"))
    if shape.by_rank:
        return Statement(query.where(T.rank > slot("after")).order_by(T.rank))
    return Statement(query.order_by(T.sort_name, T.rank))


@lru_cache(256)
def _statement(shape: _Shape, indexed: bool = False, among_ids: bool = False) -> Statement:
    """`indexed` uses PostgreSQL's index."""
    words, _, filters, by_rank = shape
    query = roster.select(P.rank).limit(PAGE + 1)
    if among_ids:
        query = query.where(among(P.id, "ids"))
    if indexed:
        query = query.where(
            Expression(fn.person_terms(P.names, P.codes), "@@", slot("terms").cast("tsquery"))
        )
    if words:
        query = query.where(_matching(P, shape))
    if "present" in filters:
        query = query.where(P.presence.in_(PRESENT))
    for column in set(filters) - {"present"}:
        source = roster.colour_on(slot("today")) if column == "colour" else getattr(P, column)
        query = query.where(source == slot(column))
    if by_rank:
        return Statement(query.where(P.rank > slot("after")).order_by(P.rank))
    if indexed:
        some = query.select_extend(P.sort_name).limit(MOST_SORTED).alias("found")
        columns = [some.c.row, some.c.born, some.c.orange_on, some.c.rank, fn.COUNT(1).over()]
        ordered = Select([some], columns).order_by(some.c.sort_name, some.c.rank)
        return Statement(ordered.limit(PAGE + 1).offset(slot("skip")))
    return Statement(query.order_by(P.sort_name, P.rank).offset(slot("skip")))
