"""A card reader with no hardware: it answers nfcpy's UDP back end as cards in a field would."""

import operator
import secrets
import socket
import threading
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from math import inf
from typing import Self


@dataclass
class Card(ABC):
    """With `random` bytes, it makes that many up after its `id` each time that it gets power."""

    id: bytes
    random: int = 0

    def __post_init__(self) -> None:
        self.power_up()

    def power_up(self) -> None:
        self.shown = self.id + secrets.token_bytes(self.random)

    @abstractmethod
    def answer(self, technology: str, command: bytes) -> bytes | None:
        """None is silence."""


class Felica(Card):
    def answer(self, technology: str, command: bytes) -> bytes | None:
        if technology == "212F" and command[1:2] == b"\x00":
            body = b"\x01" + self.shown + bytes.fromhex("100b4b428485d0ff 0003")
            return bytes([len(body) + 1]) + body
        return None


@dataclass
class TypeA(Card):
    # 0x00 is an NTAG, 0x08 a MIFARE Classic, and 0x20 a phone or a bank card.
    sak: int = 0x00

    def answer(self, technology: str, command: bytes) -> bytes | None:
        if technology != "106A":
            return None
        if command in (b"\x26", b"\x52"):
            return bytes([0x04 | (len(self._levels()) - 1) << 6, 0x00])
        for select, part in zip(b"\x93\x95\x97", self._levels(), strict=False):
            if command == bytes([select, 0x20]):
                return part + bytes([reduce(operator.xor, part)])
            if command[:6] == bytes([select, 0x70]) + part:
                return bytes([self.sak if part == self._levels()[-1] else 0x04])
        return None

    def _levels(self) -> list[bytes]:
        """A long id is given three bytes at a time, each lot marked with 88, and then its last four."""
        early = [b"\x88" + self.shown[start : start + 3] for start in range(0, len(self.shown) - 4, 3)]
        return [*early, self.shown[-4:]]


class TypeB(Card):
    def answer(self, technology: str, command: bytes) -> bytes | None:
        wanted = technology == "106B" and command[:1] == b"\x05"
        return b"\x50" + self.shown + bytes.fromhex("00000000 008171") if wanted else None


class Garbled(Card):
    """Its first answer is a byte short, on which nfcpy raises `IndexError`."""

    def answer(self, technology: str, command: bytes) -> bytes | None:
        return b"\x00" if technology == "106A" else None


class Reader:
    """Listens on a free port of the loopback address."""

    def __init__(self) -> None:
        self.cards: tuple[Card, ...] = ()
        # How often it has been asked for a FeliCa card, which begins each look.
        self.looks = 0
        self._port = 0
        self._socket: socket.socket | None = None
        self._lock = threading.Lock()
        self._until = inf
        self.plug_in()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    @property
    def path(self) -> str:
        return f"udp:127.0.0.1:{self._port}"

    @property
    def plugged_in(self) -> bool:
        return self._socket is not None

    def put(self, *cards: Card, looks: float = inf) -> None:
        """Lay these on the reader in place of any others, for good or for so many looks."""
        self._until, self.cards = self.looks + looks, cards

    def plug_in(self) -> None:
        with self._lock:
            if self._socket is None:
                listener = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
                listener.bind(("127.0.0.1", self._port))
                self._socket, self._port = listener, listener.getsockname()[1]
                self._thread = threading.Thread(target=self._serve, args=(listener,), daemon=True)
                self._thread.start()

    def unplug(self) -> None:
        with self._lock:
            if listener := self._socket:
                self._socket = None
                # This wakes the thread, though it also complains that the socket is not connected.
                with suppress(OSError):
                    listener.shutdown(socket.SHUT_RDWR)
                self._thread.join()
                listener.close()

    def _serve(self, listener: socket.socket) -> None:
        while self._socket is listener:
            with suppress(OSError, ValueError):
                datagram, sender = listener.recvfrom(1024)
                technology, _, command = datagram.decode().partition(" ")
                if answer := self._answer(technology, bytes.fromhex(command)):
                    listener.sendto(f"{technology} {answer.hex()}".encode(), sender)

    def _answer(self, technology: str, command: bytes) -> bytes | None:
        self.looks += technology == "212F"
        if self.looks > self._until:
            return None
        if technology == "RFOFF":
            for card in self.cards:
                card.power_up()
        return next(filter(None, (card.answer(technology, command) for card in self.cards)), None)
