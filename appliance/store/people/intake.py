"""Adding people, and changing what is known about them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any

from appliance.domain import edits, ids, presence
from appliance.domain.events import Change
from appliance.domain.fields import Values
from appliance.domain.people import BECAUSE, EDITED, MERGED, PHOTO
from appliance.domain.problems import Conflict, Problem, excerpt
from appliance.domain.triage import Colour, most_urgent
from appliance.formats.roster.values import Context
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.engine import blanking
from appliance.store.people import claims, roster

Given = Mapping[str, Any]


def context(store: Store) -> Context:
    """What is needed to read dates typed at this box."""
    return Context(store.today() if store.clock.trusted() else None)


def add(store: Store, actor: str, given: Given) -> str:
    """Add a person from checked roster values, and give their id."""
    return add_all(store, actor, [given])[0]


def add_all(store: Store, actor: str, many: Iterable[Given]) -> list[str]:
    """As `add`, in bulk. The caller sees to it that no two of them have one id, band or card."""
    added, changes = [], list[Change]()
    with store.transaction():
        offset = (store.local().utcoffset() or timedelta()) // timedelta(minutes=1)
        first = store.journal.last_seq(store.box) + 1
        for given in many:
            if "id" in given:
                check_new_id(store, given["id"])
            changes += _freeing(store, given, None)
            added.append(given.get("id") or ids.record_id(store.box, first + len(changes)))
            changes += edits.to_add(added[-1], given, store.refuge, offset)
        store.record(actor, *changes)
    return added


def update(store: Store, actor: str, person: str, given: Given) -> bool:
    """Record those of the given values that are news. False if none was."""
    with store.transaction():
        current = require(store, person)
        changes = edits.to_update(current["id"], given, current, _place(store, current))
        if changes:
            store.record(actor, *_freeing(store, given, current), *changes)
    return bool(changes)


def arrive(store: Store, actor: str, band: str, colour: str) -> str:
    """Count in someone who has been given a band and a first look, and has no name yet."""
    with store.transaction():
        for wearer in roster.by(store, "band", band):
            repeated = "name" not in wearer and wearer.get("first_look") == colour
            if repeated and wearer["presence"] == presence.INSIDE:
                return str(wearer["id"])
        return add(store, actor, {"band": band, "first_look": colour})


def judge(store: Store, actor: str, person: str, colour: str, reason: str | None = None) -> None:
    """Record a medic's decision, or with no reason a first look.

    Repeating the same colour counts: it settles reviews.
    """
    with store.transaction():
        person = require(store, person)["id"]
        change = edits.looked(person, colour) if reason is None else edits.decided(person, colour, reason)
        last = (story := roster.load(store, person)) and story.events[-1]
        if not last or (last.kind, last.body) != (change.kind, change.body) or store.now() - last.time > 60:
            store.record(actor, change)


def set_photo(store: Store, actor: str, person: str, jpeg: bytes) -> None:
    with store.transaction():
        store.record(actor, Change(PHOTO, {"jpeg": jpeg}, require(store, person)["id"]))


def merge(store: Store, actor: str, kept: str, other: str) -> str:
    """Make one person of two records. Nothing of either is lost from the history."""
    with store.transaction():
        ours, theirs = require(store, kept), require(store, other)
        because = {BECAUSE: store.next_id()}

        def follow(*changes: Change) -> None:
            store.record(actor, *(replace(each, body={**each.body, **because}) for each in changes))

        if ours["id"] != theirs["id"]:
            store.record(actor, Change(MERGED, {"into": ours["id"]}, theirs["id"]))
        # Between refuges, `transfers` decides what each may be told.
        apart = store.settings[box.ROLE] == "hq" and ours.get("refuge") != theirs.get("refuge")
        if ours["id"] != theirs["id"] and not apart:
            # Read in order of time, an old record could undo a newer one's arrival.
            here = [each["presence"] for each in (ours, theirs) if each["presence"] in presence.PRESENT]
            settled = edits.to_merge(ours, theirs) | ({"presence": here[0]} if here else {})
            merged = require(store, kept)
            follow(*edits.to_update(merged["id"], settled, merged, _place(store, merged)))
        merged = require(store, kept)
        before = most_urgent(*(Colour.named(each.get("colour", "")) for each in (ours, theirs)))
        # Whoever gave the lower colour had not seen the other record.
        if before and before < (Colour.named(merged.get("colour", "")) or 5):
            follow(edits.held(merged["id"], before))
        return str(merged["id"])


def require(store: Store, person: str) -> Values:
    if (values := roster.get(store, person)) is None:
        raise Conflict("There is nobody with the id %(id)s. They may have been erased.", id=excerpt(person))
    return values


def was_erased(store: Store, person: str) -> bool:
    """Whether this person was erased singly.

    Erasing a whole operation does not count, so that a roster can be imported again.
    """
    return bool(blanking.erased_among(store.journal, [person]))


def check_new_id(store: Store, person: str) -> None:
    if was_erased(store, person):
        raise Conflict("There is nobody with the id %(id)s. They may have been erased.", id=person)
    if person.startswith(f"{store.box}-") and not store.journal.about_person(person):
        raise Problem(
            "This box never gave out the id %(id)s. Leave the id empty for a new person.", id=person
        )


def taken(store: Store, given: Given, current: Given | None) -> list[Values]:
    """Refuse a band or card that is someone else's. Gives those who left and handed this band back."""
    handed_back = []
    for column in ("band", "card"):
        if given.get(column) and given[column] != (current or {}).get(column):
            for holder in roster.by(store, column, given[column]):
                if column == "card":
                    raise Conflict("Card %(card)s belongs to someone else.", card=given[column])
                if holder["presence"] != presence.LEFT:
                    raise Conflict("Someone else already has band %(band)s.", band=given[column])
                handed_back.append(holder)
    return handed_back


def _place(store: Store, person: Values) -> str:
    """Headquarters changes where someone is in their refuge; it does not take them in."""
    return str(person.get("refuge", "")) if store.settings[box.ROLE] == "hq" else store.refuge


def _freeing(store: Store, given: Given, current: Given | None) -> list[Change]:
    holders = taken(store, given, current)
    if holders:
        # Its last wearer knows the code, and could claim the next one's record.
        claims.withdraw(store, given["band"])
    return [Change(EDITED, {"band": ""}, holder["id"]) for holder in holders]
