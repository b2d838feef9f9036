"""The box's own time: a count of seconds since the machine started, tied to one known moment.

A jump of the system clock therefore moves nothing. All that was recorded since the tie is wrong by one
amount, if it is wrong at all, so one correction mends it.
"""

from contextlib import AbstractContextManager, suppress
from typing import Any, NamedTuple, Protocol

from peewee import fn

from appliance.domain.events import Change
from appliance.domain.problems import Conflict, Problem, Unavailable
from appliance.formats.entries import Entry
from appliance.runtime.clock import (
    EARLIEST_PLAUSIBLE,
    NETWORK,
    NOBODY,
    RTC,
    STAFF,
    SYSTEM,
    Clock,
    MachineClock,
    Witness,
    plausible,
)
from appliance.store.engine import retiming, schema
from appliance.store.engine.database import Database, Instant
from appliance.store.engine.journal import EntryRow, Journal

FACT = "clock"
ACTOR = "(clock)"
# Clocks that differ by less than this agree.
SLACK = 60
# A clock that has gained more than this since the box last knew the time is not believed.
LEAP = 2 * 365 * 86400
# The time is noted this often, so that a box which loses power wakes no further back.
NOTE_SECONDS = 3600


class Keeper(Protocol):
    """What the clock needs of the store that holds it."""

    box: str
    db: Database
    journal: Journal

    def transaction(self) -> AbstractContextManager[None]: ...

    def fact(self, name: str) -> Any: ...

    def set_fact(self, name: str, value: object) -> None: ...

    def record(self, actor: str, *changes: Change, operation: str | None = None) -> list[Entry]: ...


class Anchor(NamedTuple):
    box: str
    boot: str
    # At this uptime it was this time.
    uptime: float
    time: float
    source: str
    # The first entry, and the earliest local time, that a correction would reach.
    first: int
    since: int
    ever_trusted: bool


class KeptClock(Clock):
    """The anchor is read from the store each time, so every process changes over in the same transaction."""

    def __init__(self, store: Keeper, board: MachineClock) -> None:
        self._store, self.board, self._boot = store, board, board.boot()
        stored = self._stored()
        self._woken = stored if stored and self._is_current(stored) else self._wake(stored)

    def start(self) -> None:
        # A box with a full disk must still open, and tell the time.
        with suppress(Unavailable):
            if self.anchor() != self._stored():
                self.note()
            self.review()

    def now(self) -> float:
        return self._time(self.anchor())

    def monotonic(self) -> float:
        return self.board.uptime()

    def trusted(self) -> bool:
        return self.source() != NOBODY

    def source(self) -> str:
        anchor = self.anchor()
        disowned = anchor.source == SYSTEM and abs(self.board.now() - self._time(anchor)) > SLACK
        return NOBODY if disowned else anchor.source

    def anchor(self) -> Anchor:
        stored = self._stored()
        return stored if stored and self._is_current(stored) else self._woken

    def last_entry(self, box: str | None = None) -> int:
        """When this box last wrote. Other boxes' clocks have no say."""
        own = EntryRow.select(EntryRow.true_time).where(EntryRow.box == (box or self._store.box))
        return int(self._store.db.value(own.order_by(EntryRow.seq.desc()).limit(1)) or 0)

    def goes_back(self, time: float) -> bool:
        return time < self.last_entry() - SLACK

    def note(self) -> None:
        with self._store.transaction():
            self._save(self.anchor(), self.now())

    def carry_over(self, anchor: Anchor) -> None:
        """Go on from the same time under the store's new id."""
        self._save(anchor._replace(box=self._store.box, first=1), self._time(anchor))

    def set(self, time: float, source: str, actor: str = ACTOR, go_back: bool = False) -> int:
        """Take this as the time, and correct what was recorded meanwhile. Gives the seconds it moved by."""
        if not plausible(time):
            raise Problem("That cannot be today's date. Check the year.")
        given = self.board.uptime()
        with self._store.transaction():
            time += self.board.uptime() - given
            if self.goes_back(time) and not go_back:
                raise Conflict("That is before the box's last entry. Only a manager can turn the clock back.")
            anchor, shift = self.anchor()._replace(source=source), round(time - self.now())
            if abs(shift) > SLACK:
                self._correct(self._reaching(anchor, time), time, shift, actor)
                return shift
            self._save(anchor, max(time, self.now()))
        return 0

    def review(self) -> None:
        """Take the time from the network, a clock chip or the system, if it has something better to say."""
        anchor, witness = self.anchor(), self.board.witness()
        if witness.source == NOBODY or not plausible(witness.time):
            return
        gain = witness.time - self._time(anchor)
        if anchor.source == NOBODY:
            if _believable(witness, self.last_entry(), anchor):
                self.set(witness.time, witness.source)
        elif anchor.source == witness.source != RTC and SLACK < gain < LEAP:
            # A virtual machine that was paused: what it recorded before was right.
            with self._store.transaction():
                self._save(self._fresh(witness, ever_trusted=True), witness.time)
        elif witness.source == NETWORK and gain < LEAP:
            self._heed_network(anchor, witness.time, gain)

    def _heed_network(self, anchor: Anchor, time: float, gain: float) -> None:
        if not self.goes_back(time):
            if abs(gain) > SLACK or anchor.source != NETWORK:
                self.set(time, NETWORK)
        elif anchor.source != STAFF:
            with self._store.transaction():
                self._save(self.anchor()._replace(source=NOBODY), self.now())

    def _wake(self, before: Anchor | None) -> Anchor:
        """After a start, the time is a believable witness's, or else goes on from where it stopped."""
        witness = self.board.witness()
        if before is None:
            known = plausible(witness.time) and not self.goes_back(witness.time)
            floor = max(self.last_entry() + 1, EARLIEST_PLAUSIBLE)
            return self._fresh(witness if known else Witness(NOBODY, floor), ever_trusted=False)
        floor = max(self.last_entry(before.box), int(before.time))
        if before.source != NOBODY and _believable(witness, floor, before):
            return self._fresh(witness._replace(time=max(witness.time, floor)), ever_trusted=True)
        woken = self._fresh(Witness(NOBODY, self._last_sign_of_life(floor) + 1), before.ever_trusted)
        if before.source == NOBODY and before.box == woken.box:
            # The length of the outage is unknown. Taking it as none is right for a pulled plug.
            return woken._replace(first=before.first, since=before.since)
        return woken

    def _fresh(self, witness: Witness, ever_trusted: bool) -> Anchor:
        box, (source, time) = self._store.box, witness
        first = self._store.journal.last_seq(box) + 1
        return Anchor(box, self._boot, self.board.uptime(), time, source, first, int(time), ever_trusted)

    def _last_sign_of_life(self, floor: int) -> int:
        # A local time much later than the last note is a deadline, not something that happened.
        latest = (f.model.select(fn.MAX(f)).where(f <= floor + NOTE_SECONDS + SLACK) for f in _instants())
        return max([floor, *(self._store.db.value(query) or 0 for query in latest)])

    def _reaching(self, anchor: Anchor, time: float) -> Anchor:
        """Entries from before the last start that would be left in the future came from the same clock."""
        ahead = (EntryRow.box == anchor.box) & (EntryRow.true_time > time + SLACK)
        first = self._store.db.value(EntryRow.select(fn.MIN(EntryRow.seq)).where(ahead))
        return anchor._replace(
            first=min(anchor.first, first or anchor.first), since=min(anchor.since, int(time))
        )

    def _correct(self, anchor: Anchor, time: float, shift: int, actor: str) -> None:
        for field in _instants():
            self._store.db.run(field.model.update({field: field + shift}).where(field >= anchor.since))
        self._save(anchor._replace(since=anchor.since + shift), time)
        if (last := self._store.journal.last_seq(anchor.box)) >= anchor.first:
            self._store.record(actor, retiming.corrected(anchor.first, last, shift), operation="")

    def _save(self, anchor: Anchor, time: float) -> None:
        ever_trusted = anchor.ever_trusted or anchor.source != NOBODY
        saved = anchor._replace(uptime=self.board.uptime(), time=time, ever_trusted=ever_trusted)
        self._store.set_fact(FACT, saved._asdict())

    def _stored(self) -> Anchor | None:
        fact = self._store.fact(FACT)
        return Anchor(**fact) if fact else None

    def _is_current(self, anchor: Anchor) -> bool:
        same_start = anchor.boot == self._boot and anchor.uptime <= self.board.uptime()
        return same_start and (anchor.box == self._store.box or anchor.box == self._store.fact("box"))

    def _time(self, anchor: Anchor) -> float:
        return anchor.time + self.board.uptime() - anchor.uptime


def _believable(witness: Witness, floor: float, known: Anchor) -> bool:
    leapt = known.ever_trusted and witness.source != NETWORK and witness.time > known.time + LEAP
    return (
        witness.source != NOBODY and plausible(witness.time) and witness.time >= floor - SLACK and not leapt
    )


def _instants() -> list[Any]:
    models = [model for each in schema.declared() for model in (*each.local, *each.personal)]
    return [field for model in models for field in model._meta.sorted_fields if isinstance(field, Instant)]
