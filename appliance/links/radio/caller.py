"""A refuge's end: send, listen for the answer, and repeat only what was lost."""

import random
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice

from appliance.domain.problems import Conflict, Problem, Unavailable
from appliance.domain.sync import holdings
from appliance.formats import keys
from appliance.formats import reports as wire
from appliance.formats.entries import Entry
from appliance.formats.pairing_cards import PairingCard
from appliance.links.radio import kiss, modem, pieces, traffic
from appliance.links.radio.modem import Modem
from appliance.links.radio.pieces import Kind, Piece
from appliance.runtime.settings import links as settings
from appliance.store import Store
from appliance.store.sync import exchange, hq_messages, outbox, peers, reports
from appliance.store.sync.exchange import Taken
from appliance.store.sync.outbox import Size
from appliance.store.sync.peers import Peer

# About a thousand people. Smaller parcels compress worse, and larger ones keep headquarters waiting.
PARCEL = Size(4000, 600_000)
_SIGNED_TRIES, _POLL_TRIES = 6, 10
# So many go before the report, which a flood of them must not hold up.
_URGENT_AHEAD = 5
_UNFINISHED = "radio.unfinished"

# Takes the entries that headquarters has, and how many there are to send, both since the call began.
Progress = Callable[[int, int], None]


class Caller:
    def __init__(
        self,
        store: Store,
        radio: Modem,
        stopping: threading.Event | None = None,
        ear: traffic.Ear | None = None,
    ) -> None:
        if store.is_hq:
            raise Conflict("Headquarters listens, and refuges call it.")
        self._store, self._radio, self._stopping = store, radio, stopping or threading.Event()
        self._identity = peers.identity(store)
        self._ear = ear or traffic.ear(store)
        self._briefs = store.offered(traffic.BRIEFS)

    def send_report(self) -> bool:
        """Calls for help, the report, requests and signals. False until headquarters accepts this box."""
        if self._store.drill:
            return self._send_signed(reports.signed(self._store))
        self._send_briefs(islice(self._urgent(), _URGENT_AHEAD))
        self._answer_broadcasts()
        if not self._send_signed(reports.signed(self._store)):
            return False
        self._answer_broadcasts()
        self._send_briefs(self._urgent())
        for each in hq_messages.unacknowledged(self._store):
            body = wire.write_request(wire.Request(each.refuge, each.id, each.item, each.quantity))
            if self._send_signed(self._identity.sign(keys.Kind.REQUEST, body)):
                hq_messages.mark(self._store, hq_messages.LINK, each.topic, hq_messages.ACKNOWLEDGED)
        self._send_briefs(due for each in self._briefs for due in each.other(self._store))
        return True

    def send_roster(self, progress: Progress = lambda done, total: None) -> int:
        """Gives the number of entries sent. Headquarters' own come back on the way."""
        check_private(self._store)
        if not (partners := peers.partners(self._store)):
            raise Conflict("This box is paired with nobody, so the roster was not sent.")
        done = 0

        def carry(peer: Peer, batch: list[Entry]) -> Taken:
            nonlocal done
            total = done + outbox.count(self._store, peer) if batch else 0
            batch, sealed, resuming = self._parcel(peer, batch)
            reply = self._transfer(
                peer, sealed, resuming, lambda part: progress(done + int(part * len(batch)), total)
            )
            taken = exchange.unseal(self._store, peer, [reply])
            if batch:
                done += len(batch)
                self._store.set_fact(_UNFINISHED, None)
                progress(done, total)
            return taken

        # The headquarters that was heard last is the one that is within reach.
        exchange.converse(self._store, max(partners, key=lambda peer: peer.heard or 0), PARCEL, carry)
        return done

    def _urgent(self) -> Iterator[traffic.Due]:
        return (due for each in self._briefs for due in each.urgent(self._store))

    def _answer_broadcasts(self) -> None:
        with suppress(Unavailable):
            for message, answered in self._ear.answers() if self._ear else ():
                answered(self._send_signed(message))

    def _send_briefs(self, due: Iterable[traffic.Due]) -> None:
        """An older headquarters does not answer these, and must still get the rest."""
        with suppress(Unavailable):
            for message, note in due:
                if not self._send_signed(message):
                    return
                note()

    def _parcel(self, peer: Peer, batch: list[Entry]) -> tuple[list[Entry], bytes, bool]:
        """One that was cut off is made again byte for byte, so the pieces that got through count."""
        if not batch:
            return batch, exchange.seal(self._store, peer, batch), False
        store = self._store
        numbers, held, time = store.fact(_UNFINISHED) or ({}, {}, 0)
        earlier = outbox.exactly(store, peer, holdings.read(numbers))
        if earlier and not any(holdings.holds(peer.holdings, entry.box, entry.seq) for entry in earlier):
            return earlier, exchange.seal(store, peer, earlier, holdings.read(held), time), True
        held, time = outbox.held(store, peer), store.now()
        store.set_fact(_UNFINISHED, [holdings.of((entry.box, entry.seq) for entry in batch), held, time])
        return batch, exchange.seal(store, peer, batch, held, time), False

    def _transfer(
        self, peer: Peer, sealed: bytes, resuming: bool, progress: Callable[[float], None]
    ) -> bytes:
        parts, transfer = pieces.cut(sealed, pieces.DATA_BYTES), pieces.transfer_id(sealed)
        burst, reply = self._store.settings[settings.BURST], _Reply()
        missing, silences, fewest = [] if resuming else list(range(len(parts))), 0, len(parts) + 1
        while silences < _POLL_TRIES:
            frames = [Piece(Kind.DATA, number, transfer, parts[number]) for number in missing[:burst]]
            frames.append(Piece(Kind.POLL, len(parts), transfer, self._identity.key[:4] + reply.wanted()))
            seconds = self._radio.send(pieces.station(peer.card.key), *map(pieces.encode, frames))
            missing, silences = [], silences + 1
            for piece in filter(None, map(pieces.decode, self._answers(seconds, silences))):
                if piece.transfer == transfer and piece.kind == Kind.REFUSED:
                    raise _refusal(self._store, piece.number)
                if piece.transfer == transfer and piece.kind == Kind.NEED:
                    missing = [
                        each for each in pieces.numbers_in(piece.body, piece.number) if each < len(parts)
                    ]
                    # An answer with no gain counts as silence, or a bad link would never be given up.
                    silences, fewest = (0, len(missing)) if len(missing) != fewest else (silences, fewest)
                    progress(1 - len(missing) / len(parts))
                    self._give_way()
                    break
                if piece.transfer == transfer and piece.kind == Kind.REPLY:
                    silences = 0 if reply.add(piece) else silences
                    if reply.whole:
                        return reply.data
                    if piece.number == reply.total - 1 or reply.since_asking >= burst:
                        break
        raise _silence()

    def _send_signed(self, message: bytes) -> bool:
        for attempt in range(1, _SIGNED_TRIES + 1):
            for info in self._answers(self._radio.send(modem.EVERYONE, message), attempt):
                if answer := self._receipt(info, message):
                    peer, receipt = answer
                    if peer.state == peers.TRUSTED and peer.card.role == "hq":
                        peers.note_contact(self._store, peer)
                        return receipt.trusted
                    if peer.state == peers.WAITING and not peers.partners(self._store):
                        raise Conflict(
                            "An unknown headquarters answered, with fingerprint %(fingerprint)s.",
                            fingerprint=peer.card.fingerprint,
                        )
        raise _silence()

    def _receipt(self, info: bytes, message: bytes) -> tuple[Peer, wire.Receipt] | None:
        with suppress(Problem):
            signed = keys.verified(info)
            if signed.kind == keys.Kind.RECEIPT and (
                receipt := wire.read_receipt(signed.body)
            ).of == wire.digest(message):
                return peers.meet(
                    self._store, PairingCard(signed.key, receipt.headquarters, "", "hq")
                ), receipt
        return None

    def _answers(self, sending: float, attempt: int) -> Iterator[bytes]:
        """What is heard for this box, until an answer is overdue."""
        radio, own = self._radio, pieces.station(self._identity.key)
        turn = 1 + radio.airtime(kiss.HEADER + kiss.MAX_INFO + 250)
        # Two refuges that collided must not try again in step.
        deadline = radio.monotonic() + sending + turn * (1 + random.random() * (attempt - 1) / 3)
        latest = deadline + 40 * turn
        while radio.monotonic() < min(deadline, latest):
            if self._stopping.is_set():
                raise _silence()
            if frame := radio.hear():
                if frame.destination == own:
                    yield frame.info
                else:
                    if self._ear and frame.destination == traffic.BROADCAST:
                        self._ear.hear(frame.info)
                    # While another station is on the air, our frames or their answer wait for the channel.
                    deadline += radio.airtime(kiss.HEADER + len(frame.info))
                deadline = max(deadline, radio.monotonic() + turn)

    def _give_way(self) -> None:
        """A gap between bursts, in which another refuge's report can get in."""
        self._stopping.wait(self._radio.airtime(random.randint(30, 120)))


class _Reply:
    def __init__(self) -> None:
        self._tag, self._parts = b"", dict[int, bytes]()
        self.total = self.since_asking = 0

    def add(self, piece: Piece) -> bool:
        """True if it was new. A headquarters that has restarted may answer differently, under a new tag."""
        if piece.body[:4] != self._tag:
            self._tag, self._parts, self.total = piece.body[:4], {}, int.from_bytes(piece.body[2:4])
        self.since_asking += 1
        new = piece.number not in self._parts and piece.number < self.total
        if new:
            self._parts[piece.number] = piece.body[4:]
        return new

    def wanted(self) -> bytes:
        self.since_asking = 0
        return pieces.bitmap([number for number in range(self.total) if number not in self._parts], 0)

    @property
    def whole(self) -> bool:
        return 0 < self.total == len(self._parts)

    @property
    def data(self) -> bytes:
        return b"".join(part for _, part in sorted(self._parts.items()))


def check_private(store: Store) -> None:
    if store.drill:
        raise Conflict("In a drill the radio carries only the report. The rest goes by stick or network.")
    if not modem.is_private(store.settings):
        raise Conflict("Names may not go over an amateur link. If this one is private, set radio.kind.")


def _refusal(store: Store, reason: int) -> Problem:
    if reason == pieces.NOT_ACCEPTED:
        return exchange.not_accepted(store)
    if reason == pieces.NOT_PRIVATE:
        return Conflict("Headquarters' radio is set as an amateur link, so it takes no roster.")
    return Problem("Headquarters answers, but does not take what is sent.")


def _silence() -> Problem:
    return Unavailable("Headquarters did not answer on the radio.")
