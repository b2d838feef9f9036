"""At headquarters: joining the records of someone who has moved, and telling each refuge what it may know."""

from typing import Any

from peewee import fn

from appliance.domain import identity, transfers
from appliance.domain import people as kinds
from appliance.domain.events import Change
from appliance.domain.fields import Values
from appliance.domain.people import Person
from appliance.domain.presence import MOVED, PRESENT, Move
from appliance.store import Store, households, intake, peers, people
from appliance.store.engine import blanking, merges
from appliance.store.engine.journal import EntryRow as E
from appliance.store.people import PersonRow as P

ACTOR = "(headquarters)"
_CURSOR = "transfers.cursor"


def confirm(store: Store, actor: str, person: str) -> None:
    """At a refuge: staff have seen that this is who they say they are."""
    with store.transaction():
        store.record(actor, Change(transfers.CONFIRMED, {}, intake.require(store, person)["id"]))


def is_confirmed(person: Person) -> bool:
    """Staff gave the name, or vouched for it. Whoever finds a card could type its owner's name themselves."""
    for event in reversed(person.events):
        if event.kind == transfers.CONFIRMED:
            return True
        if event.kind in (kinds.ADDED, kinds.EDITED) and event.text("name"):
            return event.actor != households.ACTOR
    return False


def catch_up(store: Store) -> None:
    """Act on the entries that have come, or been written here, since the last time."""
    if _cursor(store) == _last(store):
        return
    with store.transaction():
        fresh = E.id > _cursor(store)
        touched = E.select(E.person).where(fresh)
        for person in store.db.column(touched.where(E.kind == blanking.PERSON_ERASED)):
            _erase_the_rest(store, person)
        for card in _shared_cards(store, touched):
            _join(store, people.by(store, "card", card))
        merged = store.db.column(merges.Alias.select(merges.Alias.person).where(merges.Alias.id.in_(touched)))
        movers = E.select(E.person).where(E.person.in_(touched), E.kind == MOVED).group_by(E.person)
        for person in sorted({*merged, *store.db.column(movers.having(fn.COUNT(E.box.distinct()) > 1))}):
            if (story := people.load(store, person)) and story.whereabouts and story.presence in PRESENT:
                _tell_those_left(store, story, story.whereabouts)
                _hand_over(store, story, story.whereabouts)
        store.set_fact(_CURSOR, [store.box, _last(store)])


def _cursor(store: Store) -> int:
    """Row numbers mean nothing in a restored store, which therefore looks at everything once."""
    box, number = store.fact(_CURSOR) or ("", 0)
    return int(number) if box == store.box else 0


def _last(store: Store) -> int:
    return store.db.value(E.select(fn.MAX(E.id))) or 0


def _shared_cards(store: Store, touched: Any) -> list[str]:
    changed, alias = P.alias(), merges.Alias
    kept = alias.select(alias.person).where(alias.id.in_(touched))
    cards = changed.select(changed.card).where(changed.id.in_(touched) | changed.id.in_(kept))
    return store.db.column(P.select(P.card).where(P.card.in_(cards)).group_by(P.card).having(fn.COUNT(1) > 1))


def _join(store: Store, holders: list[Values]) -> None:
    """The card's latest record is the one that staff must have confirmed, since data will go there."""
    stories = [story for each in holders if (story := people.load(store, each["id"]))]
    latest = max(stories, key=lambda story: story.whereabouts.event.time if story.whereabouts else -1)
    values = next(each for each in holders if each["id"] == latest.id)
    for other in holders if is_confirmed(latest) else ():
        alike = "name" not in other or (
            identity.share_a_name(other, values) and not identity.contradict(other, values)
        )
        if alike and other.get("refuge") != values.get("refuge"):
            store.record(ACTOR, Change(kinds.MERGED, {"into": latest.id}, other["id"]))


def _tell_those_left(store: Store, person: Person, now: Move) -> None:
    disclosure = person.details.get("disclosure")
    if disclosure == "protected":
        return
    names = [peer.card.name for peer in peers.listed(store, peers.PeerRow.code == now.refuge)]
    destination = next(filter(None, names), now.refuge) if disclosure == "yes" else ""
    for last in {move.refuge: move for move in person.moves}.values():
        if last.refuge != now.refuge and last.presence in PRESENT:
            store.record(ACTOR, transfers.notice(last, destination))


def _hand_over(store: Store, person: Person, now: Move) -> None:
    """The new refuge gets a copy of what is known, and not the old refuge's entries, which it may erase."""
    origins = {box: peers.origin(store, box) for box in {event.box for event in person.events}}
    here = origins[now.event.box]
    ours = {event.person for event in person.events if origins[event.box] == here}
    elsewhere = [event for event in person.events if event.person not in ours]
    if here is None or (before := kinds.fold(person.id, elsewhere)) is None:
        return
    body = transfers.carried(before.values(before.today))
    given = [
        event.body for event in person.events if event.kind == transfers.HANDED_OVER and event.person in ours
    ]
    if body and body not in given:
        store.record(ACTOR, Change(transfers.HANDED_OVER, body, now.event.person))


def _erase_the_rest(store: Store, erased: str) -> None:
    """Erasing someone where they were last erases them everywhere. An earlier refuge erases only its own."""
    ids, events = merges.gather(store.db, store.journal, erased)
    if erased == merges.kept_id(ids, events) and (rest := sorted(ids - blanking.erased_ids(events))):
        store.record(ACTOR, *(Change(blanking.PERSON_ERASED, {}, each) for each in rest))
