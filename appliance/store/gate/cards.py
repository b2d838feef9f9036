"""Whose card is whose: linking, replacing and moving cards, and borrowing a reader to do it."""

from typing import NamedTuple

import peewee

from appliance.domain import cards
from appliance.domain.fields import Values
from appliance.domain.people import ADDED, EDITED, Person
from appliance.domain.problems import Conflict
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import PersonTable, Rows, Schema
from appliance.store.engine.statements import Statement, slot
from appliance.store.people import intake, roster

# Seconds for which a borrowed reader waits for a card.
PATIENCE = 45


class FormerCard(Model):
    """A card that was lost or taken away. If it turns up at the door, it must not become a new person."""

    person = peewee.TextField(index=True)
    card = peewee.TextField(index=True)


class Loan(Model):
    """A clerk has borrowed a reader: its next card is shown to them, and counts nobody."""

    actor = peewee.TextField(primary_key=True)
    reader = peewee.TextField()
    # Who the card is for. Nobody, if the clerk only asks whose it is.
    person = peewee.TextField(null=True)
    # By the monotonic clock, which all processes share.
    began = peewee.DoubleField()
    card = peewee.TextField()
    # The verdict on the last card that would not do.
    refusal = peewee.TextField()


def _former(person: Person) -> Rows:
    held = {event.text("card") for event in person.events if event.kind in (ADDED, EDITED)}
    return ({"card": card} for card in sorted(held - {"", person.details.get("card")}))


SCHEMA = Schema("cards", derived=[PersonTable(FormerCard, _former)], personal=[Loan])

_FORMER = Statement(FormerCard.select(FormerCard.person).where(FormerCard.card == slot("card")))
_WAITING = Statement(
    Loan.select(Loan.actor, Loan.began).where(Loan.reader == slot("reader"), Loan.card == "")
)


class Borrowed(NamedTuple):
    person: str | None
    card: str
    refusal: str
    waiting: bool


def former_holder(store: Store, card: str) -> Values | None:
    person = store.db.value(_FORMER, card=card)
    return roster.get(store, person) if person else None


def others_holding(store: Store, card: str, person: str) -> list[Values]:
    return [holder for holder in roster.by(store, "card", card) if holder["id"] != person]


def link(store: Store, actor: str, person: str, card: str, taken_from: list[str], same: bool = False) -> str:
    """Give someone this card in place of any other, and give their id.

    Staff confirmed taking it from `taken_from`. If those are the `same` person, the records are joined.
    """
    with store.transaction():
        person = intake.require(store, person)["id"]
        for holder in others_holding(store, card, person):
            if holder["id"] not in taken_from or (same and "name" in holder):
                raise Conflict("Card %(card)s belongs to someone else.", card=card)
            intake.update(store, actor, holder["id"], {"card": ""})
            if same:
                person = intake.merge(store, actor, person, holder["id"])
        intake.update(store, actor, person, {"card": card})
        give_back(store, actor)
    return person


def issue_pass(store: Store, actor: str, person: str) -> None:
    """Give a printed pass to someone with no card. Asking twice makes one pass."""
    with store.transaction():
        if "card" not in intake.require(store, person):
            intake.update(store, actor, person, {"card": cards.new_pass()})


def borrow(store: Store, actor: str, reader: str, person: str | None) -> None:
    with store.transaction():
        if borrower(store, reader) not in (None, actor):
            raise Conflict("Someone else is reading a card there. Try again in a moment.")
        give_back(store, actor)
        began = store.clock.monotonic()
        store.db.insert(Loan, actor=actor, reader=reader, person=person, began=began, card="", refusal="")


def borrower(store: Store, reader: str) -> str | None:
    """The clerk who is waiting for a card at this reader."""
    return next(
        (actor for actor, began in store.db.rows(_WAITING, reader=reader) if _lasts(store, began)), None
    )


def hand_over(store: Store, actor: str, card: str = "", refusal: str = "") -> None:
    store.db.run(Loan.update(card=card, refusal=refusal).where(Loan.actor == actor))


def borrowed(store: Store, actor: str) -> Borrowed | None:
    query = Loan.select(Loan.person, Loan.card, Loan.refusal, Loan.began).where(Loan.actor == actor)
    if (row := store.db.row(query)) is None:
        return None
    person, card, refusal, began = row
    return Borrowed(person, card, refusal, not card and _lasts(store, began))


def give_back(store: Store, actor: str) -> None:
    with store.transaction():
        store.db.delete(Loan, actor=actor)


def _lasts(store: Store, began: float) -> bool:
    # A time ahead of the clock is from before a restart.
    return 0 <= store.clock.monotonic() - began < PATIENCE
