"""The daily check, medics' readings, and the list of whom to go and see."""

from collections.abc import Mapping, Sequence
from datetime import datetime, time
from typing import Any, NamedTuple

import peewee
from peewee import fn

from appliance.domain.events import Change, in_order
from appliance.domain.fields import Values
from appliance.domain.people import ADDED, ANSWERED, DECIDED, HOUSEHOLD, LOOKED, UNDONE, Person
from appliance.domain.presence import PRESENT
from appliance.features.living.rules import rounds
from appliance.features.living.rules.rounds import CHECKED, MEASURED, VISITED, WITHDRAWN, Reading
from appliance.store import Store
from appliance.store.engine import merges
from appliance.store.engine.database import Model
from appliance.store.engine.journal import NO_MOVE
from appliance.store.engine.journal import EntryRow as E
from appliance.store.engine.schema import PersonTable, Rows, Schema
from appliance.store.engine.statements import Statement, among
from appliance.store.people import intake, mentions, roster
from appliance.store.people.presence import Whereabouts as W
from appliance.store.people.roster import PersonRow as P

_SIGHTINGS = frozenset({CHECKED, ANSWERED, VISITED, MEASURED, LOOKED, DECIDED})


class Sighting(Model):
    """When someone last said how they are, or was seen by staff. Their taps are in `Whereabouts`."""

    person = peewee.TextField(primary_key=True)
    time = peewee.BigIntegerField()


def _rows(person: Person) -> Rows:
    """The last sighting. One at registration needs no row, since their arrival is no earlier."""
    last = max((event.time for event in person.events if event.kind in _SIGHTINGS), default=0)
    if last > min(event.time for event in person.events if event.kind == ADDED):
        yield {"time": last}


SCHEMA = Schema("rounds", derived=[PersonTable(Sighting, _rows)])

_ANSWERED = Statement(
    E.select(E.person, fn.MAX(E.true_time))
    .where(among(E.person, "people"), NO_MOVE, E.kind.in_((CHECKED, ANSWERED)))
    .group_by(E.person)
)
_SEEN = Statement(
    W.select(W.person, W.since, Sighting.time)
    .join(Sighting, peewee.JOIN.LEFT_OUTER, on=Sighting.person == W.person)
    .where(among(W.person, "people"))
)


class Stop(NamedTuple):
    person: Values
    reasons: list[str]
    seen: int


class Round(NamedTuple):
    unseen: list[Stop]
    treatment: list[Stop]
    clots: list[Stop]


def present(store: Store, *where: Any) -> list[Values]:
    """The people in this refuge's care. At headquarters, that leaves out other refuges' people."""
    own = [P.refuge == store.refuge] if store.is_hq else []
    return roster.where(store, P.presence.in_(PRESENT), *own, *where)


def unchecked(store: Store, members: Sequence[Values]) -> list[Values]:
    """Those who are here, and have not said today how they are."""
    here = [each for each in members if each["presence"] in PRESENT]
    last = dict(store.db.rows(_ANSWERED, people=[each["id"] for each in here]))
    now = store.local()
    midnight = datetime.combine(now.date(), time(), now.tzinfo).timestamp()
    return [each for each in here if last.get(each["id"], 0) < midnight]


def same_as_yesterday(store: Store, members: Sequence[Values]) -> None:
    with store.transaction():
        if due := unchecked(store, members):
            store.record(HOUSEHOLD, *(Change(CHECKED, {}, each["id"]) for each in due))


def visit(store: Store, actor: str, person: str) -> None:
    with store.transaction():
        store.record(actor, Change(VISITED, {}, intake.require(store, person)["id"]))


def measure(store: Store, actor: str, person: str, values: Mapping[str, float | None]) -> None:
    """Record a person's readings.

    The same figures again within a minute are a double tap, and are ignored.
    """
    with store.transaction():
        person, body = intake.require(store, person)["id"], rounds.as_body(values)
        recent = (each for each in readings(store, person) if abs(store.now() - each.time) < 60)
        if body not in [rounds.as_body(each.values) for each in recent]:
            store.record(actor, Change(MEASURED, body, person))


def withdraw(store: Store, actor: str, person: str, reading: str) -> None:
    with store.transaction():
        if reading not in [each.id for each in readings(store, person)]:
            raise mentions.gone()
        store.record(actor, Change(WITHDRAWN, {"of": reading}, intake.require(store, person)["id"]))


def readings(store: Store, person: str) -> list[Reading]:
    """A person's readings, oldest first."""
    events = store.journal.of_kinds(merges.ids_of(store.db, person), (MEASURED, WITHDRAWN, UNDONE))
    return rounds.readings(in_order(merges.standing(events)))


def due(store: Store) -> Round:
    """Whom to go and see. Whoever was seen longest ago comes first; for treatment, whose day is nearest."""
    here = [each for each in present(store) if each.get("transport") != "gone"]
    rows = store.db.rows(_SEEN, people=[each["id"] for each in here])
    last = {person: max(moved, sighted or 0) for person, moved, sighted in rows}
    found, today, long_ago = Round([], [], []), store.today(), store.now() - rounds.UNSEEN_SECONDS
    for person in sorted(here, key=lambda each: last.get(each["id"], 0)):
        seen = last.get(person["id"], 0)
        if seen <= long_ago and (frailties := list(rounds.frailties(person))):
            found.unseen.append(Stop(person, frailties, seen))
        if rounds.is_treatment_due(person, today):
            found.treatment.append(Stop(person, [], seen))
        if risks := list(rounds.clot_risks(person)):
            found.clots.append(Stop(person, risks, seen))
    found.treatment.sort(key=lambda stop: stop.person["treatment_due"])
    return found
