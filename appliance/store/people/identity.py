"""Records that may be of one person, and the safety enquiry."""

from collections.abc import Iterator
from itertools import combinations, islice

from peewee import fn

from appliance.domain import identity, names
from appliance.domain.fields import Values
from appliance.domain.presence import EXPECTED, PRESENT
from appliance.store import Store
from appliance.store.engine.statements import Statement, slot
from appliance.store.people import roster, undo_merge
from appliance.store.people.roster import PersonRow as P

# More namesakes than this, and a name says nothing about who is who.
_MOST_NAMESAKES = 20


def namesakes(store: Store, record: Values) -> list[Values]:
    keys = {names.key(record.get(column, "")) for column in ("name", "reading")}
    found = (
        each
        for key in keys
        for column in ("name_key", "reading_key")
        for each in roster.by(store, column, key)
    )
    return list({each["id"]: each for each in found if each["id"] != record.get("id")}.values())


def likely_duplicates(store: Store, person: Values) -> list[Values]:
    alike = (other for other in namesakes(store, person) if _may_be_one(store, person, other))
    return list(islice(alike, _MOST_NAMESAKES))


def duplicate_pairs(store: Store) -> Iterator[tuple[Values, Values]]:
    """The likeliest come first. Across a country, a name and an age alone are often two people."""
    shown: set[tuple[str, str]] = set()
    # One card on two records means two refuges, whose staff may have written the name differently.
    for columns in (["card"], ["name_key", "born"], ["name_key"], ["reading_key"]):
        keys = [getattr(P, column) for column in columns]
        repeated = P.select(*keys).where(*(key != "" for key in keys)).group_by(*keys).order_by(*keys)
        alike = Statement(roster.select().where(*(key == slot(key.name) for key in keys)).order_by(P.rank))
        for values in store.db.rows(repeated.having(fn.COUNT(1).between(2, _MOST_NAMESAKES))):
            rows = store.db.rows(alike, **dict(zip(columns, values, strict=True)))
            for one, other in combinations(roster.read(store, rows), 2):
                if (one["id"], other["id"]) not in shown and _may_be_one(store, one, other):
                    shown.add((one["id"], other["id"]))
                    yield one, other


def enquire(store: Store, name: str) -> list[Values]:
    """The people of exactly this name who have been here and agreed to be found. Others look absent."""
    found = findable(namesakes(store, {"name": name}))
    if not store.drill:
        return found
    # The stage is a copy, and does not hear of someone who has asked since not to be found.
    real = namesakes(store.real, {"name": name})
    refused = {each["id"] for each in real if each["disclosure"] != "yes"}
    hidden = [each for each in real if each["disclosure"] == "protected"]
    return findable([*(each for each in found if each["id"] not in refused), *hidden])


def enquire_knowing(store: Store, told: Values) -> list[Values]:
    """Answer a stranger, who must know a second fact.

    A refuge that the person left is named only if no other is.
    """
    found = [each for each in enquire(store, told["name"]) if identity.knows_a_fact(told, each)]
    return [each for each in found if each["presence"] in PRESENT] or found


def findable(alike: list[Values]) -> list[Values]:
    """Of all the people of one name, those who may be named in an answer."""
    return [each for each in unprotected(alike) if each["disclosure"] == "yes"]


def unprotected(alike: list[Values]) -> list[Values]:
    """Of all the people of one name, those who have arrived and whom nobody need hide."""
    # A second record of a protected person must not give them away.
    hidden = [each for each in alike if each["disclosure"] == "protected"]
    arrived = (each for each in alike if each["presence"] != EXPECTED)
    return [each for each in arrived if all(identity.contradict(each, other) for other in hidden)]


def _may_be_one(store: Store, one: Values, other: Values) -> bool:
    return not identity.contradict(one, other) and not undo_merge.are_apart(store, one["id"], other["id"])
