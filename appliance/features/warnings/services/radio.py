"""Warnings over the air. They are signed and never sealed, so an amateur link may carry them.

Headquarters broadcasts each until every refuge has said that it heard. Its receipt for that also says
whether the warning still stands, which is how a refuge with no clock tells a new one from a recording.
"""

import re
import secrets
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from appliance.domain.problems import Problem, Unavailable
from appliance.features.warnings.formats.alerts import packing
from appliance.features.warnings.rules import areas
from appliance.features.warnings.rules.warnings import HEADQUARTERS, Held
from appliance.features.warnings.store import held_alerts, hq_warnings
from appliance.features.warnings.store.held_alerts import AlertRow
from appliance.formats import keys
from appliance.links.radio import pieces
from appliance.links.radio.pieces import Kind, Piece
from appliance.links.radio.traffic import Broadcasts
from appliance.runtime.backoff import Backoff
from appliance.store import Store
from appliance.store.sync import peers
from appliance.store.sync.peers import Peer

# Bytes of the alert. With its signature this is about ten seconds at 1200 baud.
MOST_BYTES = 1100
# Seconds between repeats: the first, which doubles, and the longest.
FIRST_PAUSE, LONGEST_PAUSE = 30, 900
_OLDEST = 3 * 86400
_MOST_UNFINISHED = 20
# For each alert, how much headquarters has been told by radio.
_TOLD = "radio.warnings"
_NOTHING, _HEARD, _READ = range(3)


class Herald:
    """Broadcasts warnings from headquarters, and notes who has heard them."""

    def __init__(self, store: Store, monotonic: Callable[[], float]) -> None:
        self._store, self._monotonic = store, monotonic
        # When each is next due, and the pauses after that.
        self._turns: dict[str, tuple[float, Backoff]] = {}
        self._looked = float("-inf")

    def due(self) -> list[bytes]:
        """The frames to broadcast now.

        They are of one warning at most, so that refuges can answer in between.
        """
        if (now := self._monotonic()) - self._looked < 1:
            return []
        self._looked, recent = now, hq_warnings.recent(self._store, _OLDEST)
        self._turns = {
            key: self._turns.get(key) or (now, Backoff(FIRST_PAUSE, LONGEST_PAUSE)) for key in recent
        }
        for key, (turn, backoff) in self._turns.items():
            if turn <= now:
                self._turns[key] = now + backoff.pause(), backoff
                if self._lacking(key):
                    return self._frames(key)
        return []

    def owed(self, peer: Peer) -> list[bytes]:
        """The frames of the warnings that a refuge lacks. It has just been heard, so it is listening."""
        lacked = [key for key in hq_warnings.recent(self._store, _OLDEST) if peer.id in self._lacking(key)]
        return [frame for key in lacked[:3] for frame in self._frames(key)]

    def heard(self, peer: Peer, body: bytes) -> bool:
        """Note a refuge's answer that it heard a warning. True if the warning still stands."""
        if not (said := re.match(rb"([12])([0-9a-f]{20})", body)):
            raise keys.damaged()
        key = said[2].decode()
        hq_warnings.note_heard(self._store, key, peer.card.code, read=int(said[1]) == _READ)
        return held_alerts.is_worth_sending(self._store, key)

    def _lacking(self, key: str) -> list[str]:
        reach = hq_warnings.reach(self._store, key) if held_alerts.is_worth_sending(self._store, key) else []
        return [each.peer.id for each in reach if not each.has]

    def _frames(self, key: str) -> list[bytes]:
        """A warning as frames. They are the same each time, so that pieces from different repeats add up."""
        store = self._store
        if (held := held_alerts.get(store, key)) is None:
            return []
        packed = packing.pack(held_alerts.shortened(held.alert, MOST_BYTES, hq_warnings.positions(store)))
        body = " ".join(hq_warnings.audience(store, key)).encode() + b"\n" + packed
        message = peers.identity(store).sign(keys.Kind.WARNING, body)
        parts, transfer = pieces.cut(message, pieces.DATA_BYTES - 2), pieces.transfer_id(message)
        total = len(parts).to_bytes(2)
        return [pieces.encode(Piece(Kind.WARNING, n, transfer, total + part)) for n, part in enumerate(parts)]


class Ear:
    """Receives warnings at a refuge, and answers that it has."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._parts: dict[bytes, dict[int, bytes]] = {}

    def hear(self, info: bytes) -> bool:
        """Take one frame. True if it completed a warning that headquarters must be answered about."""
        piece = pieces.decode(info)
        if (
            piece is None
            or piece.kind != Kind.WARNING
            or piece.number >= (total := int.from_bytes(piece.body[:2]))
        ):
            return False
        parts = self._parts[piece.transfer] = self._parts.pop(piece.transfer, {}) | {
            piece.number: piece.body[2:]
        }
        if len(self._parts) > _MOST_UNFINISHED:
            del self._parts[next(iter(self._parts))]
        if len(parts) < total:
            return False
        del self._parts[piece.transfer]
        # Noise and strangers are not worth a word.
        with suppress(Problem):
            return self._take(keys.verified(b"".join(part for _, part in sorted(parts.items()))))
        return False

    def answers(self) -> Iterator[tuple[bytes, Callable[[bool], None]]]:
        """Each signed answer that headquarters is owed.

        With it comes a function, to call with whether the warning still stands.
        """
        store, told = self._store, self._told()
        query = AlertRow.select(AlertRow.key, AlertRow.source).where(held_alerts.unended(store))
        for key, source in store.db.rows(query.order_by(AlertRow.sent.desc())):
            level = _READ if hq_warnings.is_read(store, key) else _HEARD
            if (key in told or source == HEADQUARTERS) and told.get(key, _NOTHING) < level:
                # The random tail makes the receipt one that cannot have been recorded earlier.
                body = f"{level}{key}{secrets.token_hex(6)}".encode()
                yield peers.identity(store).sign(keys.Kind.HEARD, body), partial(self._answered, key, level)

    def is_in_a_hurry(self) -> bool:
        """Whether to answer at once, since relays may be waiting to hear that the warning still stands."""
        return any(each.shown and each.asks for each in held_alerts.current(self._store))

    def _take(self, signed: keys.Signed) -> bool:
        store, (audience, _, packed) = self._store, signed.body.partition(b"\n")
        is_ours = {areas.ALL.encode(), store.refuge.encode()} & set(audience.split())
        senders = [peer.card.key for peer in peers.partners(store)]
        if signed.kind != keys.Kind.WARNING or signed.key not in senders or not is_ours:
            return False
        alert = packing.unpack(packed)
        held = Held(alert, HEADQUARTERS, trusted=True, received=store.now())
        try:
            held_alerts.keep(store, held, brief=True)
        except Unavailable:
            held_alerts.keep_in_memory(store, [held], brief=True)
            raise
        if alert.key not in self._told():
            self._note(alert.key, _NOTHING)
        return self._told()[alert.key] == _NOTHING

    def _answered(self, key: str, level: int, stands: bool) -> None:
        if stands:
            held_alerts.amend(self._store, key, live=True)
        self._note(key, level)

    def _told(self) -> dict[str, int]:
        return dict(self._store.fact(_TOLD) or {})

    def _note(self, key: str, level: int) -> None:
        with self._store.transaction():
            self._store.set_fact(_TOLD, list((self._told() | {key: level}).items())[-200:])


BROADCASTS = Broadcasts(Ear, Herald)
