"""How many people of each kind a roster has, counted by the database from one narrow row for each."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import timedelta
from functools import lru_cache
from typing import Any

import peewee
from peewee import fn

from appliance.domain import fields
from appliance.domain.people import Person
from appliance.domain.presence import PRESENT
from appliance.formats.tables import heading_key
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import PersonTable, Rows, Schema

ALLERGY = "allergy_"
_DISABILITIES = frozenset({"wheelchair", "visual", "hearing", "intellectual", "nursing_care"})
# What people write when there are none.
_NONE = ("", "0", "no", "none", "na", "なし", "無し", "無", "ない", "いない", "tidak", "tidakada")
# The ages at which the bands end. From a roster, a one-year-old gets a baby's things.
_AGES = (1, 2, 6, 13, 18, 60)


class Mouth(Model):
    """Someone in a refuge's care, wherever they sleep."""

    person = peewee.TextField(primary_key=True)
    refuge = peewee.TextField()
    # Their sex, then the groups that they are in whatever their age.
    traits = peewee.TextField()
    born = peewee.TextField(null=True)
    household = peewee.TextField()

    class Meta:
        # Counting reads only this.
        indexes = ((("refuge", "traits", "born", "household"), False),)


def _rows(person: Person) -> Rows:
    if person.whereabouts and person.presence in PRESENT:
        yield {
            "refuge": person.whereabouts.refuge,
            "traits": " ".join(_traits(person)),
            "born": person.details.get("birth_date") or _latest_birth(person),
            "household": person.details.get("household") or person.id,
        }


def _traits(person: Person) -> Iterator[str]:
    details = person.details
    care, allergens = details.get("care", ()), details.get("allergens", ())
    yield details["sex"] if details.get("sex") in ("male", "female") else "any"
    if person.standing.answers.get("pregnancy") in ("early", "late"):
        yield "pregnant"
    if details.get("stay", "refuge") != "refuge":
        yield "elsewhere"
    if not _DISABILITIES.isdisjoint(care):
        yield "disabled"
    yield from (each for each in ("breastfeeding", "powered_device") if each in care)
    yield from (each for each in fields.LISTS["diet"] if each in details.get("diet", ()))
    if named := [each for each in allergens if heading_key(each) not in _NONE]:
        yield "allergic"
        yield from sorted(
            {ALLERGY + (each if each in fields.LISTS["allergens"] else "other") for each in named}
        )
    if "pets" in details and heading_key(details["pets"]) not in _NONE:
        yield "pets"


def _latest_birth(person: Person) -> str | None:
    if "age" not in person.details or person.age_given_on is None:
        return None
    # A day early, so that a stated age holds at a headquarters whose day began later.
    day = person.age_given_on - timedelta(1)
    return f"{day.year - person.details['age']}{day:-%m-%d}"


SCHEMA = Schema("mouths", derived=[PersonTable(Mouth, _rows)])


def counted(store: Store, refuge: str | None = None) -> dict[str, Counter[str]]:
    """The groups of each refuge that has a roster. Everyone on a refuge's own box is its own."""
    M, today, at_hq = Mouth, store.today(), store.is_hq
    wanted = [M.refuge == refuge] if refuge and at_hq else []
    younger = (_count(M.born > f"{today.year - age}{today:-%m-%d}") for age in _AGES)
    kinds = M.select(M.refuge, M.traits, *younger, fn.COUNT(M.born), fn.COUNT(peewee.SQL("*"))).group_by(
        M.refuge, M.traits
    )
    with_pets = fn.COUNT(M.household.distinct()).filter(M.traits ** "% pets")
    homes = M.select(M.refuge, fn.COUNT(M.household.distinct()), with_pets)
    found: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for code, traits, *counts in store.db.rows(kinds.where(*wanted) if wanted else kinds):
        _add(found[code if at_hq else store.refuge], traits, counts)
    for code, households, pets in store.db.rows(
        (homes.where(*wanted) if wanted else homes).group_by(M.refuge)
    ):
        groups = found[code if at_hq else store.refuge]
        groups["households"] += households
        groups["pets"] += pets
    return {code: Counter(groups) for code, groups in found.items() if refuge in (None, code)}


def _count(condition: Any) -> Any:
    return fn.COUNT(peewee.SQL("*")).filter(condition)


def _add(groups: dict[str, int], traits: str, counts: list[int]) -> None:
    """The counts are of those under each of `_AGES`, those with an age, and all."""
    under_1, under_2, under_6, under_13, under_18, under_60, aged, everyone = counts
    bands, others = _named(traits)
    old = aged - under_60
    sizes = (under_2, under_2 - under_1, under_6 - under_2, under_13 - under_6, under_18 - under_13)
    for band, size in zip(bands, (*sizes, everyone - under_18 - old, old), strict=True):
        if size:
            groups[band] += size
    for group in others:
        groups[group] += everyone


@lru_cache(1024)
def _named(traits: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Pets are counted by household instead."""
    sex, *others = traits.removesuffix(" pets").split()
    return ("infants", "aged_one", "toddlers", *(f"{sex}_{age}" for age in (6, 13, 18, 60))), tuple(others)
