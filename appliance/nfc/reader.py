"""The one interface behind which every kind of reader stands."""

from typing import Protocol

from appliance.domain.cards import Card


class Reader(Protocol):
    """Its calls may raise anything, and may never return. An `OSError` is the reader's fault."""

    # Stays the same when the reader is plugged in again.
    @property
    def name(self) -> str: ...

    @property
    def model(self) -> str: ...

    def open(self) -> "Connection": ...

    def reset(self) -> None:
        """Bring the device back to its first state, even while a call to it is stuck."""


class Connection(Protocol):
    def poll(self) -> Card | None:
        """The card that is on the reader. With none there, it takes a fraction of a second."""

    def close(self) -> None: ...


class OddCard(Exception):
    """The reader works, but the card's answer makes no sense."""
