"""Private codes with which someone counted in without a name takes over that record."""

import peewee

from appliance.domain import ids
from appliance.domain.fields import Values
from appliance.domain.presence import LEFT
from appliance.domain.problems import Problem
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Schema
from appliance.store.people import roster

LENGTH = 6


class Claim(Model):
    """A private code.

    It is for a band, whose label is printed before anyone wears it, or else for one person.
    """

    code = peewee.TextField(primary_key=True)
    band = peewee.TextField(null=True, unique=True)
    person = peewee.TextField(null=True, unique=True)


# A printed label outlasts an operation, and these rows hold no personal data.
SCHEMA = Schema("claims", local=[Claim])


def for_band(store: Store, band: str) -> str:
    """The same code until it is used or withdrawn, so that a label can be printed again."""
    return _code(store, "band", band, LENGTH)


def for_person(store: Store, person: Values) -> str:
    # With no band number to go with it, a code must be longer.
    return (
        for_band(store, person["band"])
        if "band" in person
        else _code(store, "person", person["id"], LENGTH + 3)
    )


def withdraw(store: Store, band: str) -> None:
    with store.transaction():
        store.db.delete(Claim, band=band)


def check(store: Store, band: str, code: str) -> Values | None:
    """The unnamed record that this claims, if there is one yet. Every refusal reads the same."""
    row = store.db.row(Claim.select(Claim.band, Claim.person).where(Claim.code == ids.typed_code(code)))
    if row and row[0] and row[0] == band:
        wearers = [each for each in roster.by(store, "band", band) if each["presence"] != LEFT]
        if not any("name" in each for each in wearers):
            return wearers[0] if wearers else None
    elif row and row[1] and (person := roster.get(store, row[1])) and "name" not in person:
        return person
    raise Problem("This band number and claim code do not match. Check them, or leave both empty.")


def use_up(store: Store, code: str) -> None:
    store.db.delete(Claim, code=ids.typed_code(code))


def _code(store: Store, column: str, key: str, length: int) -> str:
    with store.transaction():
        code: str | None = store.db.value(Claim.select(Claim.code).where(getattr(Claim, column) == key))
        while code is None:
            new = ids.random_code(length)
            if store.db.run(Claim.insert(code=new, **{column: key}).on_conflict_ignore()).rowcount:
                code = new
    return ids.grouped(code)
