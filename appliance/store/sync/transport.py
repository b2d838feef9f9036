"""One queue of everyone orange or pink, in every refuge, and where each is to be taken."""

from typing import Any, NamedTuple

import peewee
from peewee import Case, fn

from appliance.domain.fields import COLOURS, Values
from appliance.domain.people import Person
from appliance.domain.presence import PRESENT
from appliance.domain.problems import Conflict
from appliance.domain.sync import holdings
from appliance.store import Store
from appliance.store.box import origins
from appliance.store.engine.database import Model
from appliance.store.engine.schema import PersonTable, Rows, Schema
from appliance.store.engine.statements import Statement
from appliance.store.people import intake, roster
from appliance.store.people.roster import PersonRow as P
from appliance.store.sync import peers

PAGE = 50
NEVER = "9999"
ASSIGNED, UNASSIGNED = "assigned", "unassigned"
ORANGE, PINK = COLOURS[:2]
_COLOURING = ("triage.", "person.added")


class Urgent(Model):
    """Someone who is orange or pink, or will turn orange. So the queue never reads the whole roster."""

    person = peewee.TextField(primary_key=True)
    refuge = peewee.TextField(index=True)
    colour = peewee.TextField()
    # ISO dates, or `NEVER`.
    orange_on = peewee.TextField()
    due = peewee.TextField()
    # Orange for some other reason than a treatment that falls due.
    at_once = peewee.BooleanField()
    since = peewee.BigIntegerField()
    destination = peewee.TextField()
    # The entry that gave the destination.
    box = peewee.TextField()
    seq = peewee.BigIntegerField()


def _rows(person: Person) -> Rows:
    if person.presence not in PRESENT or not person.whereabouts:
        return
    standing, details = person.standing, person.details
    colour, orange_on = standing.colour(person.today), standing.orange_on()
    if orange_on or (colour and colour.word in (ORANGE, PINK)):
        since = max(each.time for each in person.events if each.kind.startswith(_COLOURING))
        given = [each for each in person.events if each.text("transport_to")][-1:]
        yield {
            "refuge": person.whereabouts.refuge,
            "colour": colour.word if colour else "",
            "orange_on": orange_on.isoformat() if orange_on else NEVER,
            "due": standing.answers.get("treatment_due") or NEVER,
            "at_once": standing.cannot_wait(person.today),
            "since": since,
            "destination": details.get("transport_to", "") if details.get("transport") == "waiting" else "",
            "box": given[0].box if given else "",
            "seq": given[0].seq if given else 0,
        }


SCHEMA = Schema("transport", derived=[PersonTable(Urgent, _rows)])
U = Urgent

_FROM_ELSEWHERE = U.box.in_(origins.Origin.select(origins.Origin.box))
_SENT_FOR = Statement(U.select(fn.COUNT(1)).where(U.destination != "", _FROM_ELSEWHERE))


class Waiting(NamedTuple):
    person: Values
    # An ISO date. "" is at once, and None is no deadline.
    deadline: str | None
    since: int
    destination: str
    # Whether the refuge is known to hold the destination.
    told: bool


class Queue(NamedTuple):
    waiting: list[Waiting]
    total: int
    unassigned: int
    has_more: bool


def queue(store: Store, page: int = 1, refuge: str = "", only: str = "") -> Queue:
    """A page of the queue.

    First come those who cannot wait, longest waiting first; then others by the day that treatment is due;
    then the rest.
    """
    wanted = _in_queue(store) & (U.refuge == refuge) if refuge else _in_queue(store)
    counts = U.select(fn.COUNT(1), fn.COUNT(Case(None, [(U.destination == "", 1)]))).where(wanted)
    deadline = Case(None, [(U.at_once, "")], U.due)
    query = U.select(U.person, deadline, U.since, U.destination, U.box, U.seq, U.refuge).where(wanted)
    if only in (ASSIGNED, UNASSIGNED):
        query = query.where(U.destination != "" if only == ASSIGNED else U.destination == "")
    rows = store.db.rows(
        query.order_by(deadline, U.since, U.person).offset((page - 1) * PAGE).limit(PAGE + 1)
    )
    rows, has_more = rows[:PAGE], len(rows) > PAGE
    found = {each["id"]: each for each in roster.where(store, P.id.in_([row[0] for row in rows]))}
    partners = peers.partners(store, peers.PeerRow.code.in_([row[-1] for row in rows if row[3]]))
    waiting = [
        Waiting(found[person], None if due == NEVER else due, since, to, _holds(partners, *entry))
        for person, due, since, to, *entry in rows
        if person in found
    ]
    total, unassigned = store.db.rows(counts)[0]
    return Queue(waiting, total, unassigned, has_more)


def destinations(store: Store) -> list[str]:
    """The destinations that are most in use, to save typing."""
    query = U.select(U.destination).where(U.destination != "").group_by(U.destination)
    return store.db.column(query.order_by(fn.COUNT(1).desc()).limit(20))


def assign(store: Store, actor: str, person: str, destination: str) -> None:
    """Say where someone is to be taken. An empty destination takes it back."""
    with store.transaction():
        if intake.require(store, person)["presence"] not in PRESENT:
            raise Conflict("This person has left the refuge since.")
        given = {"transport": "waiting" if destination else "", "transport_to": destination}
        intake.update(store, actor, person, given)
    peers.wake_links(store)


def gone(store: Store, actor: str, person: str) -> None:
    intake.update(store, actor, person, {"transport": "gone"})
    peers.wake_links(store)


def sent_for(store: Store) -> int:
    """At a refuge: how many people wait for a transport that headquarters arranged."""
    return int(store.db.value(_SENT_FOR))


def _in_queue(store: Store) -> Any:
    return U.colour.in_((ORANGE, PINK)) | (U.orange_on <= store.today().isoformat())


def _holds(partners: list[peers.Peer], box: str, seq: int, refuge: str) -> bool:
    theirs = (peer for peer in partners if peer.card.code == refuge)
    return any(holdings.holds(peer.holdings, box, seq) for peer in theirs)
