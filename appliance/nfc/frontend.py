"""Reading a card's id through nfcpy. Cards are only sensed, never activated, so none is read or written."""

import logging
import time
from typing import Any

import nfc.clf

from appliance.domain import cards
from appliance.domain.cards import Card, Trust
from appliance.nfc.reader import OddCard

# nfcpy logs each failed try, and a lane says once what is wrong.
logging.getLogger("nfc").setLevel(logging.CRITICAL)

# FeliCa comes first: a phone that has it answers there with a steady id, and as Type A with a random one.
_TECHNOLOGIES = ("212F", "106A", "106B")
# Seconds without a field, in which a card loses power and forgets a random id.
_DARK = 0.015
_ISO_DEP_OR_PEER = 0x60


class Frontend:
    def __init__(self, path: str | None = None, device: Any = None) -> None:
        """Opens an nfcpy path, or takes a driver that is open already."""
        self._clf = nfc.clf.ContactlessFrontend(path)
        if device:
            self._clf.device = device

    def poll(self) -> Card | None:
        first = self._sense(*_TECHNOLOGIES)
        if first is None or first[1].trust is Trust.STEADY:
            return first[1] if first else None
        technology, card = first
        self._clf.sense()
        time.sleep(_DARK)
        # A phone may have come into the field just after FeliCa's turn.
        second = self._sense(*(_TECHNOLOGIES if card.trust is Trust.CHANGING else (technology,)))
        return _compared(card, second[1] if second else None)

    def close(self) -> None:
        self._clf.close()

    def _sense(self, *technologies: str) -> tuple[str, Card] | None:
        try:
            target = self._clf.sense(*map(nfc.clf.RemoteTarget, technologies))
            return None if target is None else (target.brty, _card(target))
        except (IndexError, ValueError, TypeError) as error:
            raise OddCard from error


def _compared(first: Card, second: Card | None) -> Card | None:
    """What two readings, with the power cut between them, show of a card whose id may change."""
    if second is None:
        # Taken away too soon to tell. With no beep, its holder taps again.
        return first if first.trust is Trust.CHANGING else None
    if second.trust is Trust.STEADY:
        return second
    proven = first == second and first.trust is Trust.UNPROVEN
    return Card(second.id, Trust.STEADY if proven else Trust.CHANGING)


def _card(target: Any) -> Card:
    if target.sensf_res:
        return cards.felica(bytes(target.sensf_res[1:9]))
    if target.sensb_res:
        return cards.type_b(bytes(target.sensb_res[1:5]))
    if target.rid_res:
        return cards.type_a(bytes(target.rid_res[2:6]), has_processor=False)
    return cards.type_a(bytes(target.sdd_res), has_processor=bool(target.sel_res[0] & _ISO_DEP_OR_PEER))
