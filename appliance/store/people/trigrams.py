"""SQLite's index for search: who has each run of three characters in their names and codes.

Triggers keep `search_text` in step with `person`, and it changes only when a name or a code does, so a tap
writes nothing here. FTS5 takes its rows a batch at a time, since one costs nearly as much as the batch.
"""

import string
from collections.abc import Iterable, Iterator, Sequence

import peewee
from peewee import SQL, NodeList

from appliance.store.engine.database import Database, Model
from appliance.store.engine.schema import SearchIndex
from appliance.store.engine.statements import Statement, slot

# FTS5 has every row up to the last whose number is a multiple of this.
BATCH = 64
LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
# The index is used for a few matches, or for up to this share of everyone.
_FEW, _SHARE = 500, 8


class SearchText(Model):
    """A copy of some of `person`. The row of someone who is no longer there stays until the next erasure."""

    number = peewee.AutoField()
    id = peewee.TextField()
    rank = peewee.TextField()
    sort_name = peewee.TextField()
    names = peewee.TextField()
    codes = peewee.TextField()


_COLUMNS = "id, rank, sort_name, names, codes"


def _of(row: str) -> str:
    return ", ".join(f"{row}.{each}" for each in _COLUMNS.split(", "))


def _text(row: str) -> str:
    """Codes always follow, so each character of a name begins a trigram."""
    return f"{row}.names || lower({row}.codes)"


def _is_copied(row: str) -> str:
    return f"EXISTS (SELECT 1 FROM search_text t WHERE ({_of('t')}) = ({_of(row)}))"


INDEX = SearchIndex(
    make=(
        "DROP TRIGGER IF EXISTS search_person",
        *(f"DROP TABLE IF EXISTS search_{each}" for each in ("text", "terms", "trigrams")),
        """CREATE TABLE search_text (number INTEGER PRIMARY KEY, id TEXT UNIQUE, rank TEXT, sort_name TEXT,
        names TEXT, codes TEXT, indexed_yet INTEGER DEFAULT 0)""",
        """CREATE VIRTUAL TABLE search_trigrams USING fts5(text, content = '', detail = none, columnsize = 0,
        tokenize = 'trigram case_sensitive 1')""",
        # A look-up reads every segment, so they are kept few. Fewer still would slow an import.
        "INSERT INTO search_trigrams (search_trigrams, rank) VALUES ('crisismerge', 6)",
        "CREATE VIRTUAL TABLE search_terms USING fts5vocab(search_trigrams, instance)",
        f"""CREATE TRIGGER search_person AFTER INSERT ON person WHEN NOT {_is_copied("new")} BEGIN
            DELETE FROM search_text WHERE id = new.id;
            INSERT INTO search_text ({_COLUMNS}) VALUES ({_of("new")});
        END""",
        f"""CREATE TRIGGER search_batch AFTER INSERT ON search_text WHEN new.number % {BATCH} = 0 BEGIN
            INSERT INTO search_trigrams (rowid, text) SELECT number, {_text("t")} FROM search_text t
            WHERE number > new.number - {BATCH} AND NOT indexed_yet;
            UPDATE search_text SET indexed_yet = 1 WHERE number > new.number - {BATCH};
        END""",
        f"""CREATE TRIGGER search_gone AFTER DELETE ON search_text WHEN old.indexed_yet BEGIN
            INSERT INTO search_trigrams (search_trigrams, rowid, text)
            VALUES ('delete', old.number, {_text("old")});
        END""",
        f"INSERT INTO search_text ({_COLUMNS}) SELECT {_COLUMNS} FROM person",
    ),
    purge=(
        "DELETE FROM search_text WHERE id NOT IN (SELECT id FROM person)",
        # A deleted text stays in its old segment until that is merged with the others.
        "INSERT INTO search_trigrams (search_trigrams) VALUES ('optimize')",
    ),
    count_missing=f"""SELECT (SELECT COUNT(*) FROM person p WHERE NOT {_is_copied("p")}) + COUNT(*)
        FROM search_text WHERE indexed_yet AND number NOT IN (SELECT doc FROM search_terms)""",
)


_LAST = Statement(SearchText.select(peewee.fn.MAX(SearchText.number)))
_LIMIT = (SQL("LIMIT"), slot("most"))
_WITH_ALL = Statement(
    NodeList([SQL("SELECT rowid FROM search_trigrams WHERE search_trigrams MATCH"), slot("all"), *_LIMIT])
)
_BETWEEN = SQL("term").between(slot("least"), slot("greatest"))
_BEGINNING = Statement(NodeList([SQL("SELECT doc FROM search_terms WHERE"), _BETWEEN, *_LIMIT]))


def candidates(db: Database, choices: Iterable[Sequence[str]]) -> list[int] | None:
    """The numbers in `SearchText` of all who have every text of any one choice, and of a few others.

    None if the index cannot tell, or if so many match that reading the roster in order ends sooner.
    """
    # During a long job it is ahead of what readers may see.
    if db.veil and db.veil.is_down():
        return None
    last = db.value(_LAST) or 0
    found, most = set(range(last - last % BATCH + 1, last + 1)), max(_FEW, last // _SHARE)
    for texts in choices:
        # LIKE takes an underscore for any character.
        if not all(text.isprintable() and "_" not in text for text in texts):
            return None
        lists = [
            set(each)
            for each in _lists(db, [text.translate(LOWER) for text in texts], most)
            if len(each) < most
        ]
        if not lists:
            return None
        found |= set.intersection(*lists)
    return sorted(found)


def _lists(db: Database, texts: Sequence[str], most: int) -> Iterator[list[int]]:
    """Each has everyone who has all the texts, unless it is cut off at `most`."""
    # The ends tell people apart nearly as well as the whole does, and each trigram costs a look-up.
    ends = {
        text[at : at + 3]
        for text in texts
        if len(text) > 2
        for at in (0, max(0, len(text) - 6), len(text) - 3)
    }
    if ends:
        yield db.column(
            _WITH_ALL, all=" ".join('"{}"'.format(each.replace('"', '""')) for each in ends), most=most
        )
    for text in (text for text in texts if len(text) <= 2):
        yield db.column(_BEGINNING, least=text, greatest=f"{text}\U0010ffff", most=most)
