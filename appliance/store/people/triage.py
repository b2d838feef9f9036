"""The refuge's people by colour, and the medic's queue."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from peewee import fn

from appliance.domain.fields import COLOURS, Values
from appliance.domain.people import ADULT
from appliance.domain.presence import EXPECTED, PRESENT
from appliance.domain.triage import Colour, Review
from appliance.store import Store
from appliance.store.people import floods, roster
from appliance.store.people.roster import PersonRow as P


@dataclass(frozen=True)
class Case:
    person: Values
    reviews: list[Review]
    # A medic has decided on this very colour, and nothing has come up since.
    settled: bool
    # They came in a flood, and nobody has seen them.
    flooded: bool = False


def head_count(store: Store) -> Counter[tuple[str, str]]:
    """How many people there are of each presence and colour."""
    colour = roster.colour_on(store.today().isoformat()).alias("in_force")
    inner = P.select(P.presence, colour).alias("counted")
    query = P.select(inner.c.presence, inner.c.in_force, fn.COUNT(1)).from_(inner)
    rows = store.db.rows(query.group_by(inner.c.presence, inner.c.in_force))
    return Counter({(presence, colour): count for presence, colour, count in rows})


def colours(counts: Counter[tuple[str, str]]) -> dict[str, int]:
    """How many there are of each colour, among those inside or outside for now."""
    return {colour: sum(counts[presence, colour] for presence in PRESENT) for colour in COLOURS}


def queue(store: Store) -> list[Case]:
    """Everyone orange or pink, up for review, or due for treatment: the most urgent first."""
    today, alone = store.today().isoformat(), _child_alone(store)
    wanted = roster.colour_on(today).in_(COLOURS[:2]) | (P.reviews != "") | (P.treatment_due != "") | alone
    # Their phone has just told them to go to staff, whether or not anyone has checked them in.
    lately = P.answered_on >= (store.today() - timedelta(days=1)).isoformat()
    alarmed = lately & (roster.colour_on(today) == "orange") & (P.presence == EXPECTED)
    query = roster.select(P.reviews, alone).where(P.presence.in_(PRESENT) | alarmed, wanted).order_by(P.rank)
    rows = store.db.rows(query)
    cases = [_case(person, *row[-2:]) for person, row in zip(roster.read(store, rows), rows, strict=True)]
    if flooded := set(store.db.column(floods.subjects(floods.PEOPLE))):
        cases = [
            replace(case, flooded=case.person["id"] in flooded and not floods.is_vouched_for(case.person))
            for case in cases
        ]
    return sorted(cases, key=lambda case: (case.flooded, _urgency(case)))


def reviews_of(store: Store, person: str) -> list[Review]:
    row = store.db.row(P.select(P.reviews, _child_alone(store)).where(P.id == person))
    return _reviews(*row) if row else []


def _child_alone(store: Store) -> Any:
    """Someone of unknown age counts as an adult here, or every half-registered family would be listed."""
    today = store.today()
    born_as_adult = f"{today.year - ADULT}{today:-%m-%d}"
    other = P.alias()
    with_them = other.presence.in_(PRESENT) | (other.presence == P.presence)
    adults = other.select(other.id).where(
        other.household == P.household, other.born <= born_as_adult, with_them
    )
    return (P.born > born_as_adult) & ~P.decided & ~fn.EXISTS(adults)


def _reviews(stored: str, alone: bool) -> list[Review]:
    return [Review(word) for word in stored.split()] + ([Review.CHILD_ALONE] if alone else [])


def _case(person: Values, stored: str, alone: bool) -> Case:
    reviews = _reviews(stored, alone)
    return Case(person, reviews, not reviews and person.get("colour", "") == person.get("decision"))


def _urgency(case: Case) -> tuple[float, bool, bool, str]:
    person = case.person
    # With no colour yet, anything could be wrong: they come before those known to be purple.
    colour = Colour.named(person.get("colour", "")) or 2.5
    return colour, case.settled, person.get("emergency") != "yes", person.get("treatment_due", "9999")
