"""From roster values to the changes that record them, leaving out what is already so."""

from collections.abc import Mapping
from typing import Any

from appliance.domain import fields, people, presence
from appliance.domain.events import Change
from appliance.domain.fields import Values
from appliance.domain.triage import Colour, assess

Given = Mapping[str, Any]


def to_add(person: str, given: Given, refuge: str, utc_offset: int) -> list[Change]:
    refuge = given.get("refuge") or refuge
    details = _differing(given, {}, fields.DETAILS)
    changes = [Change(people.ADDED, details | {"refuge": refuge, "utc_offset": utc_offset}, person)]
    answers = _differing(given, {}, fields.ANSWERS)
    stated = Colour.named(given.get("self_report", ""))
    answered = [Change(people.ANSWERED, answers, person)] if answers else []
    if stated and stated < (assess(answers, given.get("age")).colour or 5):
        answered.append(held(person, stated))
    judged = _judgements(person, given, {})
    # An export names a self-report only if it came after the decision; the order here keeps that.
    changes += judged + answered if stated else answered + judged
    given = _with_transport(given, {})
    whereabouts = given.get("presence") or presence.on_arrival(given.get("stay"))
    if whereabouts != presence.EXPECTED:
        changes.append(presence.moved(person, whereabouts, refuge, given.get("destination", "")))
    return changes


def to_update(person: str, given: Given, current: Given, refuge: str) -> list[Change]:
    """The changes that give a person these values.

    A column that is not given is left alone; one given blank is cleared.
    """
    changes, given = [], _with_transport(given, current)
    if details := _differing(given, current, fields.DETAILS):
        changes.append(Change(people.EDITED, details, person))
    if answers := _differing(given, current, fields.ANSWERS):
        if "treatment" in answers and given.get("treatment_due"):
            answers["treatment_due"] = given["treatment_due"]
        changes.append(Change(people.ANSWERED, answers, person))
    return changes + _judgements(person, given, current) + _move(person, given, current, refuge)


def to_merge(kept: Given, other: Given) -> Values:
    """The details of two records of one person: the kept one's, unless that would lose something."""
    known, rest = (kept, other) if kept.get("name") else (other, kept)
    settled: Values = {}
    for name in fields.DETAILS:
        ours, theirs = known.get(name), rest.get(name)
        if fields.is_blank(ours) or fields.is_blank(theirs) or ours == theirs:
            continue
        settled[name] = list(dict.fromkeys([*known[name], *rest[name]])) if name in fields.LISTS else ours
    if len(notes := dict.fromkeys(filter(None, (known.get("notes"), rest.get("notes"))))) > 1:
        settled["notes"] = "\n".join(notes)[:2000]
    if rest.get("disclosure") == "protected":
        settled |= {"disclosure": "protected", "household": rest["household"]}
    return settled


def looked(person: str, colour: str) -> Change:
    return Change(people.LOOKED, {"colour": colour}, person)


def decided(person: str, colour: str, reason: str) -> Change:
    return Change(people.DECIDED, {"colour": colour, "reason": reason}, person)


def held(person: str, colour: Colour) -> Change:
    return Change(people.HELD, {"colour": colour.word}, person)


def _with_transport(given: Given, current: Given) -> Given:
    """Whoever has gone by transport has left, and whoever is checked in again has not gone."""
    if given.get("transport") == "gone" != current.get("transport") and "presence" not in given:
        destination = given.get("transport_to") or current.get("transport_to", "")
        return {**given, "presence": presence.LEFT, "destination": destination}
    if current.get("transport") == "gone" and given.get("presence") in presence.PRESENT:
        return {"transport": "", **given}
    return given


def _judgements(person: str, given: Given, current: Given) -> list[Change]:
    changes = []
    if given.get("decision") and given["decision"] != current.get("decision"):
        changes.append(decided(person, given["decision"], given.get("decision_reason", "")))
    if given.get("first_look") and given["first_look"] != current.get("first_look"):
        changes.append(looked(person, given["first_look"]))
    return changes


def _move(person: str, given: Given, current: Given, refuge: str) -> list[Change]:
    whereabouts = given.get("presence")
    if not whereabouts and current["presence"] in presence.PRESENT and _differing(given, current, ("stay",)):
        old, new = presence.on_arrival(current.get("stay")), presence.on_arrival(given["stay"])
        whereabouts = new if new != old else None
    if not whereabouts:
        return []
    if whereabouts == current["presence"] and not _differing(given, current, ("destination", "refuge")):
        return []
    return [presence.moved(person, whereabouts, given.get("refuge") or refuge, given.get("destination", ""))]


def _differing(given: Given, current: Given, names: tuple[str, ...]) -> Values:
    return {
        name: given[name]
        for name in names
        if name in given and given[name] != current.get(name, fields.blank(name))
    }
