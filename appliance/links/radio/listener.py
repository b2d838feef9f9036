"""Headquarters' end. It speaks unasked only to warn, and serves any number of refuges on one channel."""

from collections.abc import Callable
from contextlib import suppress

from appliance.domain.problems import Conflict, Problem
from appliance.formats import keys
from appliance.formats import reports as wire
from appliance.formats.pairing_cards import PairingCard
from appliance.links.radio import modem, pieces, traffic
from appliance.links.radio.modem import Modem
from appliance.links.radio.pieces import Kind, Piece
from appliance.runtime.settings import links as settings
from appliance.store import Store
from appliance.store.sync import exchange, fragments, hq_messages, peers, reports
from appliance.store.sync.outbox import Size
from appliance.store.sync.peers import Peer, PeerRow

REPLY = Size(500, 100_000)


class Listener:
    def __init__(self, store: Store, radio: Modem, tell: Callable[[Problem], object] = id) -> None:
        if not store.is_hq:
            raise Conflict("Headquarters listens, and refuges call it.")
        self._store, self._radio, self._tell = store.real, radio, tell
        self._identity = peers.identity(store)
        self._own = pieces.station(self._identity.key)
        # Each refuge's last transfer, and the answer to it.
        self._replies: dict[str, tuple[bytes, bytes]] = {}
        self._herald = traffic.herald(store, radio.monotonic)
        self._briefs = store.offered(traffic.BRIEFS)

    def step(self) -> None:
        """Deal with one frame, if one comes soon."""
        self._broadcast(self._herald.due() if self._herald else [])
        if (frame := self._radio.hear()) is None:
            return
        answer: tuple[bytes, list[bytes]] | None = None
        try:
            if frame.destination == modem.EVERYONE:
                answer = self._signed(frame.info)
            elif frame.destination == self._own and (piece := pieces.decode(frame.info)):
                answer = self._piece(piece)
        except Problem as problem:
            self._tell(problem)
        if answer:
            self._radio.send(pieces.station(answer[0]), *answer[1])

    def _broadcast(self, frames: list[bytes]) -> None:
        if frames:
            self._radio.send(traffic.BROADCAST, *frames)

    def _heard(self, signed: keys.Signed, message: bytes) -> tuple[bytes, list[bytes]] | None:
        peer = peers.get(self._store, signed.key)
        if self._herald is None or peer is None or peer.state != peers.TRUSTED:
            return None
        return self._receipt(signed.key, message, self._herald.heard(peer, signed.body))

    def _receipt(self, key: bytes, message: bytes, word: bool) -> tuple[bytes, list[bytes]]:
        receipt = wire.write_receipt(wire.Receipt(self._store.refuge, wire.digest(message), word))
        return key, [self._identity.sign(keys.Kind.RECEIPT, receipt)]

    def _signed(self, message: bytes) -> tuple[bytes, list[bytes]] | None:
        store, signed = self._store, None
        # Noise is not worth a word.
        with suppress(Problem):
            signed = keys.verified(message)
        if signed and signed.kind == keys.Kind.HEARD:
            return self._heard(signed, message)
        for briefs in self._briefs:
            if signed and briefs.knows(signed.kind):
                return self._receipt(signed.key, message, briefs.take(store, signed))
        if signed and signed.kind == keys.Kind.DRILL_REPORT:
            store, signed = exchange.store_for(store, of_drill=True), signed._replace(kind=keys.Kind.REPORT)
        if signed is None or signed.kind not in (keys.Kind.REPORT, keys.Kind.REQUEST):
            return None
        said = (
            wire.read_report(signed.body)
            if signed.kind == keys.Kind.REPORT
            else wire.read_request(signed.body)
        )
        peer = exchange.refuse_revoked(peers.meet(store, PairingCard(signed.key, said.refuge, "", "refuge")))
        trusted = peer.state == peers.TRUSTED
        if not isinstance(said, wire.Request):
            reports.receive(store, peer, message, exchange.RADIO)
        elif trusted:
            hq_messages.hear(store, peer.card.code, said.id, said.item, said.quantity)
        if trusted:
            peers.note_contact(store, peer)
        self._tell(
            Problem("Heard from %(code)s.", code=peer.card.code) if trusted else exchange.waiting(peer)
        )
        if self._herald and trusted and signed.kind == keys.Kind.REPORT and not store.drill:
            self._broadcast(self._herald.owed(peer))
        return self._receipt(signed.key, message, trusted)

    def _piece(self, piece: Piece) -> tuple[bytes, list[bytes]] | None:
        private = modem.is_private(self._store.settings)
        if piece.kind == Kind.DATA and private:
            fragments.keep(self._store, piece.transfer, piece.number, piece.body)
        if piece.kind != Kind.POLL or len(piece.body) < 4:
            return None
        known = peers.listed(self._store, PeerRow.key.startswith(piece.body[:4].hex()))
        peer = max(known, key=lambda each: each.state == peers.TRUSTED, default=None)
        if peer is None:
            return None
        if private and peer.state == peers.TRUSTED and peer.card.role == "refuge":
            answers = self._answer(peer, piece)
        else:
            answers = [
                Piece(Kind.REFUSED, pieces.NOT_ACCEPTED if private else pieces.NOT_PRIVATE, piece.transfer)
            ]
        return peer.card.key, [pieces.encode(each) for each in answers]

    def _answer(self, peer: Peer, poll: Piece) -> list[Piece]:
        """A poll that asks for pieces of the last reply gets them. Any other gets a reply made afresh."""
        transfer, wanted = poll.transfer, pieces.numbers_in(poll.body[4:], 0)
        last, reply = self._replies.get(peer.id, (b"", b""))
        if last != transfer and (unfinished := self._take(peer, poll)):
            return [unfinished]
        if last != transfer or not wanted:
            peer = peers.get(self._store, peer.card.key) or peer
            reply, wanted = (
                exchange.seal(self._store, peer, exchange.next_batch(self._store, peer, REPLY)),
                [],
            )
            self._replies[peer.id] = transfer, reply
        # Sealed though they are, these must not outlast an erasure.
        fragments.drop(self._store, transfer)
        parts = pieces.cut(reply, pieces.REPLY_BYTES)
        tag = pieces.transfer_id(reply)[:2] + len(parts).to_bytes(2)
        numbers = [number for number in wanted or range(len(parts)) if number < len(parts)]
        burst = self._store.settings[settings.BURST]
        return [Piece(Kind.REPLY, number, transfer, tag + parts[number]) for number in numbers[:burst]]

    def _take(self, peer: Peer, poll: Piece) -> Piece | None:
        """Take in a transfer if it is whole, and otherwise say why not."""
        held = fragments.of(self._store, poll.transfer)
        sealed = b"".join(held.get(number, b"") for number in range(poll.number))
        missing = [number for number in range(poll.number) if number not in held]
        if not missing and pieces.transfer_id(sealed) != poll.transfer:
            # One frame in 65,536 that noise has changed passes its check.
            fragments.drop(self._store, poll.transfer)
            missing = list(range(poll.number))
        if missing:
            return Piece(Kind.NEED, missing[0], poll.transfer, pieces.bitmap(missing, missing[0]))
        try:
            taken = exchange.unseal(self._store, peer, [sealed])
        except Problem as problem:
            self._tell(problem)
            return Piece(Kind.REFUSED, pieces.NOT_TAKEN, poll.transfer)
        if taken.new and (said := taken.said()):
            self._tell(said)
        return None
