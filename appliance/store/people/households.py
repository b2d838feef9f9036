"""What a household may see and change with its return code."""

from contextlib import suppress

from appliance.domain import fields, presence
from appliance.domain.events import Change
from appliance.domain.fields import Values
from appliance.domain.people import HOUSEHOLD, REPEATED
from appliance.domain.problems import Problem
from appliance.domain.triage import Review
from appliance.runtime.settings import site
from appliance.store import Store
from appliance.store.people import claims, intake, roster, triage, visits
from appliance.store.people.visits import Visit

ACTOR = HOUSEHOLD
MOST_MEMBERS = 30


def registered(store: Store, visit: Visit) -> list[Values]:
    """The members whom this code shows. A relative's code does not show a protected person."""

    def shown(person: Values) -> bool:
        return person["disclosure"] != "protected" or person["id"] in visit.trusted

    holders = [
        person for each in visit.saved.values() if (person := roster.get(store, each)) and shown(person)
    ]
    labels = dict.fromkeys(person.get("household") or person["id"] for person in holders)
    return [person for label in labels for person in roster.by(store, "household", label) if shown(person)]


def member(store: Store, visit: Visit, key: str) -> Values | None:
    """A member by key or by id. Only a registered one has an `id`."""
    if key in visit.pending:
        return visit.pending[key]
    wanted = visit.saved.get(key, key)
    return next((person for person in registered(store, visit) if person["id"] == wanted), None)


def common(store: Store, visit: Visit) -> Values:
    """The answers that the household gives once for all."""
    first = next(iter(_answering_for(store, visit)), {})
    return {name: first[name] for name in (*fields.SHARED, "disclosure") if name in first} | visit.common


def set_member(store: Store, visit: Visit, key: str, given: Values) -> None:
    """Change a registered member, or else the draft. `given` may hold a `claim`: a band and its code."""
    with store.transaction():
        known = member(store, visit, key)
        if known and "id" in known:
            intake.update(store, ACTOR, known["id"], given)
            if given.get("claim"):
                _redeem(store, known["id"], *given["claim"])
        elif known is None and len(visit.pending) + len(registered(store, visit)) >= MOST_MEMBERS:
            raise Problem("A household can have at most %(most)s people. Ask staff.", most=MOST_MEMBERS)
        else:
            visit.pending[key] = (known or {}) | given
        visits.save(store, visit)


def set_common(store: Store, visit: Visit, given: Values) -> bool:
    """Change these for every member. True if the return code had to change."""
    with store.transaction():
        members, before = _answering_for(store, visit), common(store, visit)
        # Only what changed: staff may have recorded one member's consent or stay apart from the rest.
        changed = {
            name: value for name, value in given.items() if value != before.get(name, fields.blank(name))
        }
        for person in members:
            intake.update(store, ACTOR, person["id"], changed)
        visit.common |= given
        visits.save(store, visit)
        # Whoever they are hiding from may know the old code.
        if hiding := bool(members) and changed.get("disclosure") == "protected":
            visits.reissue(store, visit, [intake.require(store, person["id"]) for person in members])
    return hiding


def drop(store: Store, visit: Visit, key: str) -> None:
    visit.pending.pop(key, None)
    visits.save(store, visit)


def register(store: Store, visit: Visit, language: str) -> None:
    """Put the draft into the journal."""
    with store.transaction():
        members, shared = registered(store, visit), common(store, visit)
        household = (members[0].get("household") or members[0]["id"]) if members else store.next_id()
        shared |= {"household": household, "language": language}
        if not store.settings[site.OPEN]:
            shared["presence"] = presence.EXPECTED
        for key, values in visit.pending.items():
            person = intake.add(store, ACTOR, shared | values)
            visits.hold(store, visit, key, person, trusted=shared.get("disclosure") == "protected")
            # A claim used up since it was typed must not cost anyone their registration.
            with suppress(Problem):
                if values.get("claim"):
                    _redeem(store, person, *values["claim"])
        visit.pending, visit.common = {}, {}
        visits.save(store, visit)


def move(store: Store, visit: Visit, ids: list[str], leaving_for: str | None) -> None:
    """These members are leaving, or with no destination have arrived."""
    with store.transaction():
        for person in registered(store, visit):
            if person["id"] in ids:
                whereabouts = (
                    presence.on_arrival(person.get("stay")) if leaving_for is None else presence.LEFT
                )
                intake.update(
                    store, ACTOR, person["id"], {"presence": whereabouts, "destination": leaving_for or ""}
                )


def join(store: Store, actor: str, kept: str, other: str) -> str:
    """Merge two records. If two households each listed a grandmother, neither's code may open the other."""
    with store.transaction():
        ours, theirs = intake.require(store, kept), intake.require(store, other)
        if "name" in ours and ours.get("household") != theirs.get("household"):
            moving = ours if theirs["disclosure"] == "protected" else theirs
            if len(roster.household_of(store, moving)) > 1:
                visits.release(store, moving["id"])
        return intake.merge(store, actor, kept, other)


def separate(store: Store, actor: str, person: str) -> None:
    """Give someone a household of their own, which no earlier return code reaches."""
    with store.transaction():
        intake.update(store, actor, person, {"household": store.next_id()})
        visits.release(store, person)


def report_again(store: Store, person: Values) -> None:
    """Unchanged answers do not undo a medic's decision, but someone who repeats an alarm must be seen."""
    if Review.REPEATED not in triage.reviews_of(store, person["id"]):
        store.record(ACTOR, Change(REPEATED, {}, person["id"]))


def _answering_for(store: Store, visit: Visit) -> list[Values]:
    """What a protected person types must not land on the record of a relative whom they may fear."""
    members = registered(store, visit)
    return [each for each in members if each["disclosure"] == "protected"] or members


def _redeem(store: Store, person: str, band: str, code: str) -> None:
    if unnamed := claims.check(store, band, code):
        intake.merge(store, ACTOR, person, unnamed["id"])
        band = unnamed.get("band", "")
    if band:
        intake.update(store, ACTOR, person, {"band": band})
    claims.use_up(store, code)
