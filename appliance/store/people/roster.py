"""The table of people that pages read, and looking people up in it."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

import orjson
import peewee

from appliance.domain import fields, names
from appliance.domain.fields import Values
from appliance.domain.people import ANSWERED, HOUSEHOLD, REPEATED, Person
from appliance.store import Store
from appliance.store.engine import merges
from appliance.store.engine.database import Model
from appliance.store.engine.schema import PersonTable, Rows, Schema, only_new_indexes
from appliance.store.engine.statements import Statement, slot
from appliance.store.engine.tables import person_from
from appliance.store.people import trigrams


class PersonRow(Model):
    """Dates are ISO text, and what is not known is empty text."""

    id = peewee.TextField(primary_key=True)
    # Sorts in order of registration.
    rank = peewee.TextField()
    household = peewee.TextField(index=True)
    sort_name = peewee.TextField()
    name_key = peewee.TextField()
    reading_key = peewee.TextField()
    names = peewee.TextField()
    codes = peewee.TextField()
    band = peewee.TextField(null=True)
    card = peewee.TextField(null=True)
    presence = peewee.TextField()
    refuge = peewee.TextField()
    room = peewee.TextField()
    # As of the person's last entry. Read it through `colour_on`, because deadlines pass unwritten.
    colour = peewee.TextField()
    orange_on = peewee.TextField()
    treatment_due = peewee.TextField()
    reviews = peewee.TextField()
    # When the household last answered for itself, which shows that they may be at the door.
    answered_on = peewee.TextField()
    decided = peewee.BooleanField()
    # The birth date, or the latest one that a stated age allows.
    born = peewee.TextField()
    # The roster columns that are not blank, as JSON.
    row = peewee.TextField()

    class Meta:
        table_name = "person"
        # A search that very many match reads the first two in order, without touching the wide rows.
        indexes = (
            (("rank", "names", "codes"), False),
            (("sort_name", "rank", "names", "codes"), False),
            (("name_key",), False),
        )


P = PersonRow
P.add_index(P.band, where=peewee.SQL("band IS NOT NULL"))
P.add_index(P.card, where=peewee.SQL("card IS NOT NULL"))
P.add_index(P.reading_key)


def _rows(person: Person) -> Rows:
    values = person.values(person.today)
    name, reading = values.get("name", ""), values.get("reading", "")
    first, orange_on = person.events[0], person.standing.orange_on()
    codes = (person.id, values.get("band"), values.get("card"), names.digits(values.get("phone", "")))
    yield {
        "rank": f"{first.time:012}{first.box}{first.seq:09}{person.id}",
        "household": values.get("household") or person.id,
        # People with no name yet come last.
        "sort_name": " ".join(names.words(reading or name)) or "\U0010ffff",
        "name_key": names.key(name),
        "reading_key": names.key(reading),
        "names": names.searchable(name, reading),
        "codes": f" {' '.join(filter(None, codes))} ",
        "band": values.get("band"),
        "card": values.get("card"),
        "presence": person.presence,
        "refuge": values.get("refuge", ""),
        "room": values.get("room", ""),
        "colour": values.get("colour", ""),
        "orange_on": orange_on.isoformat() if orange_on else "",
        "treatment_due": values.get("treatment_due", ""),
        "reviews": " ".join(person.reviews(person.today)),
        "answered_on": _answered_on(person),
        "decided": person.standing.decision is not None,
        "born": _born(person),
        "row": orjson.dumps(values).decode(),
    }


def _answered_on(person: Person) -> str:
    own = [
        each.time for each in person.events if each.kind in (ANSWERED, REPEATED) and each.actor == HOUSEHOLD
    ]
    return datetime.fromtimestamp(own[-1], person.zone).date().isoformat() if own else ""


def _born(person: Person) -> str:
    age, given_on = person.details.get("age"), person.age_given_on
    if "birth_date" in person.details or age is None or given_on is None:
        return str(person.details.get("birth_date", ""))
    return f"{given_on.year - age}{given_on:-%m-%d}"


# PostgreSQL's own trigram index cannot find names of one or two characters, which most Japanese ones are.
# So: each three characters running, each code after a “#”, and the end of the phone number after a “$”.
_TERMS = (
    """CREATE OR REPLACE FUNCTION person_terms(names text, codes text) RETURNS tsvector
    LANGUAGE plpgsql IMMUTABLE COST 10000 AS $body$ BEGIN RETURN array_to_tsvector(
        ARRAY(SELECT substr(name, at, 3) FROM string_to_table(names, ' ') name,
            generate_series(1, least(length(name) / 2, 200)) at)
        || string_to_array('#' || replace(upper(btrim(left(codes, 600))), ' ', ' #'), ' ')
        || ('$' || right(btrim(codes), 4))
    ); END $body$""",
    """CREATE INDEX IF NOT EXISTS person_terms ON person USING gin (person_terms(names, codes))
    WITH (gin_pending_list_limit = 256)""",
    "CREATE INDEX IF NOT EXISTS person_refuge ON person (refuge)",
)

SCHEMA = Schema(
    "people",
    derived=[PersonTable(PersonRow, _rows, key="id")],
    migrations=[only_new_indexes, only_new_indexes],
    on_postgresql=_TERMS,
    on_sqlite=trigrams.INDEX,
)


def colour_on(today: Any) -> Any:
    """The colour in force, as an expression for queries. `today` is ISO text or a slot."""
    return peewee.Case(None, [((P.orange_on != "") & (P.orange_on <= today), "orange")], P.colour)


def select(*more: Any) -> Any:
    """The start of a query whose results `read` turns into roster rows."""
    return P.select(P.row, P.born, P.orange_on, *more)


def read(store: Store, results: Iterable[tuple[Any, ...]]) -> Iterator[Values]:
    """Roster rows as of today, without their blank columns."""
    today = store.today().isoformat()
    year, day = int(today[:4]), today[4:]
    for row, born, orange_on, *_ in results:
        values = orjson.loads(row)
        if born:
            # A stated age does not shrink on a box whose day began later, or whose clock is behind.
            least = 0 if "birth_date" in values else values["age"]
            values["age"] = min(max(least, year - int(born[:4]) - (day < born[4:])), fields.OLDEST)
        if orange_on and orange_on <= today:
            values["colour"] = values["self_report"] = "orange"
        yield values


def where(store: Store, *conditions: Any) -> list[Values]:
    """In order of name. The conditions are on `PersonRow`."""
    return list(read(store, store.db.rows(select().where(*conditions).order_by(P.sort_name, P.rank))))


_BY = {
    column: Statement(select().where(getattr(P, column) == slot("key")).order_by(P.rank))
    for column in ("id", "household", "band", "card", "name_key", "reading_key")
}


def by(store: Store, column: str, key: str) -> list[Values]:
    # Most look-ups find nobody, and then the clock need not be read.
    return list(read(store, found)) if key and (found := store.db.rows(_BY[column], key=key)) else []


def get(store: Store, person: str) -> Values | None:
    """The roster row. The id of a record that was merged away leads to the one that was kept."""
    found = by(store, "id", person) or by(store, "id", merges.current_id(store.db, person))
    return found[0] if found else None


def household_of(store: Store, person: Values) -> list[Values]:
    return by(store, "household", person.get("household") or person["id"])


def everyone(store: Store) -> Iterator[Values]:
    """In order of registration, a row at a time."""
    return read(store, store.db.stream(select().order_by(P.rank)))


def load(store: Store, person: str) -> Person | None:
    """The whole story of one person, from the journal."""
    return person_from(*merges.gather(store.db, store.journal, person))
