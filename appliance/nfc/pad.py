"""Turns what a reader sees, many times a second, into taps. It does no I/O, and is told the time."""

from math import inf
from typing import NamedTuple

from appliance.domain.cards import Card, Trust

# Seconds. A card at the edge of the field drops out for this long without having been lifted.
FLICKER = 0.5
# Seconds in which an unproven card must come back to prove its id.
PROOF = 20.0
_LONGEST = 600.0
# Every changing card goes by one name, since it has a new id at each look.
_CHANGING = "changing"


class Touch(NamedTuple):
    card: Card
    # It was dealt with here a moment ago.
    repeated: bool


class Pad:
    def __init__(self, lying: str | None = None) -> None:
        """`lying` is a card that may still be on the reader from before a restart."""
        self._lying = lying
        self._on: str | None = None
        self._seen = -inf
        self._lifted: dict[str, float] = {}
        self._settled: set[str] = set()
        self._doubted: str | None = None

    def see(self, card: Card | None, now: float, repeat: float) -> Touch | None:
        """A card stays on the pad until the reader sees it gone, so no delay or fault makes a second tap."""
        if card and card.id == self._lying:
            self._on = card.id
            self._settled.add(card.id)
        self._lying = None
        if card and self._is_afterglow(card, now):
            return None
        before, self._on, self._seen = self._on, _name(card) if card else None, now
        if before and before != self._on:
            self._lift(before, now)
        if card is None or before == self._on:
            return None
        away = now - self._lifted.get(_name(card), -inf)
        repeated = card.id in self._settled and away < repeat
        return Touch(self._judged(card, now), repeated) if away >= FLICKER else None

    def settle(self, card: Card, dealt_with: bool) -> None:
        """A card that was refused, or could not be stored, gets a fresh try however soon it comes back."""
        (self._settled.add if dealt_with else self._settled.discard)(card.id)
        self._doubted = card.id if card.trust is not Trust.STEADY and not dealt_with else None

    def _is_afterglow(self, card: Card, now: float) -> bool:
        """A phone that is being taken away may show its random id just after its steady one."""
        follows = self._on not in (None, _CHANGING) and now - self._seen < FLICKER
        return follows and card.trust is Trust.CHANGING

    def _judged(self, card: Card, now: float) -> Card:
        """An unproven id is steady if it comes back, and suspect if another comes in its place."""
        if card.trust is Trust.UNPROVEN and now - self._lifted.get(self._doubted or "", -inf) < PROOF:
            return Card(card.id, Trust.STEADY if card.id == self._doubted else Trust.SUSPECT)
        return card

    def _lift(self, name: str, now: float) -> None:
        self._lifted = {each: time for each, time in self._lifted.items() if now - time < _LONGEST}
        self._lifted[name] = now
        self._settled &= self._lifted.keys()


def _name(card: Card) -> str:
    return _CHANGING if card.trust is Trust.CHANGING else card.id
