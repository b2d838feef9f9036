"""Readers behind pcscd, such as the RC-S300."""

import errno
import re
from dataclasses import dataclass
from typing import Any

from smartcard import scard

from appliance.domain import cards
from appliance.domain.cards import Card
from appliance.domain.problems import Problem
from appliance.nfc import usb
from appliance.nfc.reader import OddCard

_GET_ID = [0xFF, 0xCA, 0x00, 0x00, 0x00]
_DONE = [0x90, 0x00]
# PC/SC puts this in the ATR of a plain memory card, whose id is burnt in.
_MEMORY_CARD = bytes.fromhex("a000000306")
_WAIT_MS = 250
_TAKEN_AWAY = (scard.SCARD_W_REMOVED_CARD, scard.SCARD_E_NO_SMARTCARD, scard.SCARD_W_RESET_CARD)
_ODD = (scard.SCARD_W_UNRESPONSIVE_CARD, scard.SCARD_W_UNSUPPORTED_CARD, scard.SCARD_E_PROTO_MISMATCH)
_UNPLUGGED = (scard.SCARD_E_UNKNOWN_READER, scard.SCARD_E_READER_UNAVAILABLE)
_NO_SERVICE = (scard.SCARD_E_NO_SERVICE, scard.SCARD_E_SERVICE_STOPPED)


class _TakenAway(Exception):
    """The card left before it had answered."""


@dataclass(frozen=True)
class Pcsc:
    # What pcscd calls it.
    title: str

    @property
    def name(self) -> str:
        return f"pcsc:{self.title.replace(';', ' ')}"

    @property
    def model(self) -> str:
        return re.sub(r"\s*([(\[].*|\w\w \w\w)$", "", self.title)

    def open(self) -> "Slot":
        return Slot(self.title)

    def reset(self) -> None:
        """pcscd does not say which device a reader is, so one is reset only if it has no twin."""
        devices = [device for device in usb.plugged_in() if device.model in self.title]
        if len(devices) == 1:
            devices[0].reset()


class Slot:
    def __init__(self, title: str) -> None:
        self._title, self._context = title, _context()
        self._state = scard.SCARD_STATE_UNAWARE
        self._card: Card | None = None

    def poll(self) -> Card | None:
        result, states = scard.SCardGetStatusChange(self._context, _WAIT_MS, [(self._title, self._state)])
        if result == scard.SCARD_E_TIMEOUT:
            return self._card
        _check(result)
        _, state, atr = states[0]
        if state & (scard.SCARD_STATE_UNKNOWN | scard.SCARD_STATE_UNAVAILABLE):
            _check(scard.SCARD_E_READER_UNAVAILABLE)
        # The upper half counts the comings and goings of cards.
        same_card = self._card and state >> 16 == self._state >> 16
        self._state = state & ~scard.SCARD_STATE_CHANGED
        if not state & scard.SCARD_STATE_PRESENT:
            self._card = None
        elif not same_card:
            self._card = self._read(bytes(atr))
        return self._card

    def close(self) -> None:
        scard.SCardReleaseContext(self._context)

    def _read(self, atr: bytes) -> Card | None:
        try:
            answer = self._ask(_GET_ID)
            if answer[-2:] != _DONE:
                raise OddCard
            uid = bytes(answer[:-2])
            return cards.felica(uid) if len(uid) == 8 else cards.type_a(uid, _MEMORY_CARD not in atr)
        except _TakenAway:
            return None
        except ValueError as error:
            raise OddCard from error

    def _ask(self, command: list[int]) -> list[int]:
        protocols = scard.SCARD_PROTOCOL_T0 | scard.SCARD_PROTOCOL_T1
        result, card, protocol = scard.SCardConnect(
            self._context, self._title, scard.SCARD_SHARE_SHARED, protocols
        )
        _check(result)
        try:
            result, answer = scard.SCardTransmit(card, protocol, command)
            _check(result)
            return list(answer)
        finally:
            scard.SCardDisconnect(card, scard.SCARD_LEAVE_CARD)


def readers() -> list[Pcsc]:
    context = _context()
    try:
        result, titles = scard.SCardListReaders(context, [])
    finally:
        scard.SCardReleaseContext(context)
    if result == scard.SCARD_E_NO_READERS_AVAILABLE:
        return []
    _check(result)
    return [Pcsc(title) for title in titles]


def _context() -> Any:
    result, context = scard.SCardEstablishContext(scard.SCARD_SCOPE_USER)
    _check(result)
    return context


def _check(result: int) -> None:
    if result in _TAKEN_AWAY:
        raise _TakenAway
    if result in _ODD:
        raise OddCard
    if result in _NO_SERVICE:
        raise Problem("pcscd is not running, and this reader needs it.")
    if result != scard.SCARD_S_SUCCESS:
        raise OSError(errno.ENODEV if result in _UNPLUGGED else errno.EIO, scard.SCardGetErrorMessage(result))
