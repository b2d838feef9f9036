"""Records that may be of one person, and the safety enquiry."""

from collections.abc import Iterator
from itertools import combinations

from peewee import fn

from appliance.domain import identity, names
from appliance.domain.fields import Values
from appliance.domain.presence import EXPECTED
from appliance.store import Store, people
from appliance.store.people import PersonRow as P

# More namesakes than this, and a name says nothing about who is who.
_MOST_NAMESAKES = 20


def namesakes(store: Store, record: Values) -> list[Values]:
    keys = {names.key(record.get(column, "")) for column in ("name", "reading")}
    found = (
        each
        for key in keys
        for column in ("name_key", "reading_key")
        for each in people.by(store, column, key)
    )
    return list({each["id"]: each for each in found if each["id"] != record.get("id")}.values())


def likely_duplicates(store: Store, person: Values) -> list[Values]:
    return [other for other in namesakes(store, person) if not identity.contradict(person, other)][
        :_MOST_NAMESAKES
    ]


def duplicate_pairs(store: Store) -> Iterator[tuple[Values, Values]]:
    shown: set[tuple[str, str]] = set()
    # One card on two records means two refuges, whose staff may have written the name differently.
    for column in ("card", "name_key", "reading_key"):
        key = getattr(P, column)
        repeated = (
            P.select(key).where(key != "").group_by(key).having(fn.COUNT(P.id).between(2, _MOST_NAMESAKES))
        )
        for each in store.db.column(repeated):
            for one, other in combinations(people.by(store, column, each), 2):
                if (one["id"], other["id"]) not in shown and not identity.contradict(one, other):
                    shown.add((one["id"], other["id"]))
                    yield one, other


def enquire(store: Store, name: str) -> list[Values]:
    """Those of exactly this name who have been here and agreed to be found. Others look absent."""
    found = namesakes(store, {"name": name})
    # A second record of a protected person must not give them away.
    hidden = [each for each in found if each["disclosure"] == "protected"]
    return [
        each
        for each in found
        if each["disclosure"] == "yes"
        and each["presence"] != EXPECTED
        and all(identity.contradict(each, other) for other in hidden)
    ]
