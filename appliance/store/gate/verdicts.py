"""From a card, a band or a pass at the door to a verdict, stored with the move that it makes."""

from dataclasses import dataclass

import peewee

from appliance.domain import gate, presence
from appliance.domain.cards import Card, is_pass
from appliance.domain.fields import Values
from appliance.domain.gate import Mode, Verdict
from appliance.domain.problems import Problem
from appliance.formats.roster.values import read_band, read_card
from appliance.formats.text import read_text
from appliance.runtime.settings import gate as settings
from appliance.runtime.settings import site
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.engine.statements import Statement, slot
from appliance.store.gate import cards, taps
from appliance.store.gate.taps import Tap
from appliance.store.people import intake, roster

ACTOR = "(gate)"
# Someone ticked in with their household may be further back in the queue, card in hand.
TICKED_SECONDS = 120


class Passing(Model):
    """A person is passing the gate between these monotonic times, so a toggle must not turn them round."""

    person = peewee.TextField(primary_key=True)
    start = peewee.DoubleField()
    end = peewee.DoubleField()


SCHEMA = Schema("gate", personal=[Passing], in_drill=InDrill.EMPTY, fleeting=True)

_PASSING = Statement(
    Passing.select(Passing.person).where(
        Passing.person == slot("person"), Passing.start <= slot("now"), Passing.end > slot("now")
    )
)


@dataclass(frozen=True)
class Door:
    """Where taps are made: a reader, a gate screen's scanner, or a clerk's keyboard."""

    store: Store
    name: str
    mode: Mode = Mode.TOGGLE
    actor: str = ACTOR

    def tap(self, card: Card, repeated: bool = False) -> Tap:
        """`repeated` says that the card was dealt with here a moment ago."""
        with self.store.transaction(urgent=True):
            holders = roster.by(self.store, "card", card.id)
            if refusal := gate.for_id(card.trust, known=bool(holders)):
                return self.refuse(refusal)
            if clerk := cards.borrower(self.store, self.name):
                cards.hand_over(self.store, clerk, card.id)
            if clerk or self.mode is Mode.DESK or (repeated and not holders):
                return self._say(Verdict.READ, holders[0] if holders else None)
            if holders:
                return self._pass(holders, repeated)
            return self._retired(card.id) or self._stranger({"card": card.id})

    def enter(self, typed: str, by_staff: bool = False) -> Tap:
        """Act on a typed number of a band or a pass.

        Staff may leave out leading zeros, or give a card's id.
        """
        band, card = _read(typed, by_staff)
        with self.store.transaction(urgent=True):
            if band:
                return self._band(band)
            if holders := roster.by(self.store, "card", card):
                return self._pass(holders)
            return self._retired(card) or self._say(Verdict.NO_SUCH_CODE)

    def refuse(self, verdict: Verdict) -> Tap:
        with self.store.transaction(urgent=True):
            if clerk := cards.borrower(self.store, self.name):
                cards.hand_over(self.store, clerk, refusal=verdict)
            return self._say(verdict)

    def _band(self, band: str) -> Tap:
        holders = roster.by(self.store, "band", band)
        if wearers := [each for each in holders if each["presence"] != presence.LEFT]:
            return self._pass(wearers)
        # Its wearer may be back, or it may be on a newcomer's wrist. Only staff can tell.
        return self._say(Verdict.HANDED_BACK, holders[-1]) if holders else self._stranger({"band": band})

    def _retired(self, card: str) -> Tap | None:
        former = cards.former_holder(self.store, card)
        return self._say(Verdict.RETIRED, former) if former else None

    def _stranger(self, given: Values) -> Tap:
        verdict = gate.for_stranger(self.mode, self.store.settings[site.OPEN])
        if verdict is not Verdict.UNKNOWN:
            return self._say(verdict)
        return self._moved(verdict, intake.add(self.store, self.actor, given))

    def _pass(self, holders: list[Values], repeated: bool = False) -> Tap:
        store, person = self.store, holders[0]
        if len(holders) > 1:
            return self._say(Verdict.SHARED, person)
        repeated |= bool(store.db.row(_PASSING, person=person["id"], now=store.clock.monotonic()))
        verdict = gate.for_holder(person, self.mode, store.refuge, store.settings[site.OPEN], repeated)
        if (where := gate.after(verdict, person["presence"])) == person["presence"]:
            return self._say(verdict, person)
        store.record(self.actor, presence.moved(person["id"], where, store.refuge))
        return self._moved(Verdict.HOUSEHOLD if self._leads_household(person) else verdict, person["id"])

    def _leads_household(self, person: Values) -> bool:
        """The screen must not hint to a relative that a protected person is enrolled."""
        arriving = person["presence"] == presence.EXPECTED
        return arriving and any(each["disclosure"] != "protected" for each in companions(self.store, person))

    def _moved(self, verdict: Verdict, person: str) -> Tap:
        store = self.store
        _passing(store, person, store.settings[settings.REPEAT])
        move = presence.move_key(store.box, store.journal.last_seq(store.box))
        return taps.add(store, self.name, verdict, person, move)

    def _say(self, verdict: Verdict, person: Values | None = None) -> Tap:
        return taps.add(self.store, self.name, verdict, person["id"] if person else None)


def companions(store: Store, person: Values) -> list[Values]:
    """The others of the household who are enrolled and have not arrived."""
    return [each for each in gate.awaited(roster.household_of(store, person)) if each["id"] != person["id"]]


def households_waiting(store: Store) -> list[tuple[Tap, Values]]:
    """One tap for each household that has come and has not been asked who came along."""
    found: dict[str, tuple[Tap, Values]] = {}
    for tap in taps.waiting(store):
        person = roster.get(store, tap.person or "")
        if person and person["presence"] in presence.PRESENT and companions(store, person):
            found.setdefault(person.get("household", ""), (tap, person))
    return list(found.values())


def came_along(store: Store, actor: str, person: str, ticked: list[str]) -> int:
    """Count in these members of someone's household. Gives how many were still expected."""
    with store.transaction():
        household = roster.household_of(store, intake.require(store, person))
        arrived = [each for each in gate.awaited(household) if each["id"] in ticked]
        for each in arrived:
            where = presence.on_arrival(each.get("stay"))
            store.record(actor, presence.moved(each["id"], where, store.refuge))
            if where == presence.INSIDE:
                _passing(store, each["id"], TICKED_SECONDS)
        taps.settle(store, [each["id"] for each in household])
    return len(arrived)


def _passing(store: Store, person: str, seconds: float) -> None:
    now = store.clock.monotonic()
    store.db.delete(Passing, person=person)
    store.db.insert(Passing, person=person, start=now, end=now + seconds)


def _read(typed: str, by_staff: bool) -> tuple[str, str]:
    """A band's number or a card's id. In public only a whole one will do, so a stray key moves nobody."""
    try:
        text = read_text(typed)
        length = sum(map(str.isalnum, text))
        if length == 7 or (by_staff and length < 7):
            return read_band(text), ""
        card = read_card(text)
    except Problem:
        return "", ""
    return "", card if by_staff or is_pass(card) else ""
