"""Chooses the next frame. It is asked only when the line is free, so nothing queues ahead of the urgent."""

import math
from collections.abc import Iterable
from itertools import chain, groupby
from typing import NamedTuple

from appliance.store.bands import lighting
from appliance.store.bands.lighting import Lighting
from appliance.xbee.airtime import Allowance, Reveille
from appliance.xbee.jobs import Announcement, Job, Rank
from appliance.xbee.ledger import Ledger
from appliance.xbee.protocol import AllDark, Group, Message, Network, Wake

# Fewer than this are as quick to call singly.
SMALLEST_GROUP = 4
# The most bands in an old colour that a group call waits for.
MOST_CORRECTED = 12
_REPEATS, _REPEATS_ON_A_MESH = 10, 3


class Outgoing(NamedTuple):
    message: Message
    # Empty for a broadcast.
    address: str = ""


class Dispatcher:
    def __init__(self, ledger: Ledger, network: Network, gap: float) -> None:
        """`gap` is the seconds that one frame takes."""
        self.ledger, self._mesh, self._gap = ledger, network.relays, gap
        self._allowance, self._reveille = Allowance(network), Reveille(gap)
        self._announcements: list[Announcement] = []
        # Calls to turn everything off that have gone out, of which the store has yet to be told.
        self.announced: set[int] = set()

    def take(self, new: list[Job], all_off: Iterable[Lighting]) -> None:
        """Given the new jobs, in order of call, and the calls to turn all off that have not gone out."""
        jobs = {call: list(each) for call, each in groupby(new, lambda job: job.request and job.request.call)}
        in_hand = self.announced | {each.call.id for each in self._announcements}
        for call in all_off:
            if call.id not in in_hand:
                self._announce_dark(call, jobs.get(call, []))
        for called, members in jobs.items():
            if called and called.kind == lighting.COLOUR:
                self._announce_group(called, members)

    def next(self, now: float) -> Outgoing | None:
        self.ledger.expire(now)
        for each in [each for each in self._announcements if self._is_over(each, now)]:
            self._finish(each, now)
        ready = [each for each in self._pending() if self._ready_at(each) <= now]
        best = min(ready, key=self._order, default=None)
        if best is None:
            return None
        outgoing = self._for_job(best, now) if isinstance(best, Job) else self._repeat(best, now)
        if not outgoing.address:
            self._allowance.spend(now)
        return outgoing

    def next_due(self) -> float:
        return min(map(self._ready_at, self._pending()), default=math.inf)

    def _pending(self) -> Iterable[Job | Announcement]:
        # A light that went out between the repeats of "all off" would be put out by the next.
        if dark := [each for each in self._announcements if not each.call.lights]:
            return dark
        return chain(self.ledger.requested.values(), self.ledger.storing.values(), self._announcements)

    def _ready_at(self, work: Job | Announcement) -> float:
        if isinstance(work, Job):
            broadcast = self._mesh and not self.ledger.band(work.band).address
            return max(work.due, self._allowance.free_at(work.rank.urgent)) if broadcast else work.due
        correcting = [job.due for job in work.before if self._is_correcting(job)]
        return max(work.due, self._allowance.free_at(urgent=True), *correcting)

    def _is_correcting(self, job: Job) -> bool:
        return job.rank is Rank.BEFORE_GROUP and self.ledger.storing.get(job.band) is job

    def _order(self, work: Job | Announcement) -> tuple[int, int]:
        if isinstance(work, Announcement):
            return work.rank, work.begun
        # Retries to a few who are out of range must not keep a crowd from its first try.
        return (
            max(work.rank, Rank.BULK) if work.tries > 3 and work.rank > Rank.ONE else work.rank
        ), work.tries

    def _for_job(self, job: Job, now: float) -> Outgoing:
        band = self.ledger.band(job.band)
        # A mesh's routers hold messages for their sleepers. A band that never spoke may be one of ours.
        asleep = not self._mesh and (band.sleeps if band.address else job.tries == 2)
        if asleep and not self.ledger.listening(band, now):
            if not self._reveille.has_woken(now, job.woken_since):
                return (
                    self._chance(job, now)
                    if job.rank <= Rank.HOUSEHOLD and not job.chanced
                    else self._wake(now)
                )
            if self._reveille.needs_topping_up(now):
                self._reveille.top_up(now)
                return Outgoing(Wake())
        job.back_off(now, speaks=bool(band.address), on_a_mesh=self._mesh)
        if job.rank is Rank.BEFORE_GROUP and job.tries >= 2:
            job.rank = Rank.STORE
        return self._send(job, now)

    def _chance(self, job: Job, now: float) -> Outgoing:
        job.chanced = True
        return self._send(job, now)

    def _send(self, job: Job, now: float) -> Outgoing:
        self.ledger.sent(job, now)
        return Outgoing(self.ledger.message(job), self.ledger.band(job.band).address)

    def _wake(self, now: float) -> Outgoing:
        self._reveille.sound(now)
        return Outgoing(Wake())

    def _announce_dark(self, call: Lighting, members: list[Job]) -> None:
        repeats = _REPEATS_ON_A_MESH if self._mesh else _REPEATS
        self._announce(Announcement(call, AllDark(self._spread(members)), repeats, members))

    def _announce_group(self, call: Lighting, jobs: list[Job]) -> None:
        # After a restart, those already sent to are followed up singly: the rest may have put theirs out.
        unsent = [job for job in jobs if job.request and job.request.state == lighting.WAITING]
        members = [job for job in unsent if self.ledger.band(job.band).holds == {call.subject}]
        if len(members) < SMALLEST_GROUP:
            return
        sleepers = any(self.ledger.band(job.band).sleeps for job in members)
        repeats = _REPEATS_ON_A_MESH if self._mesh else 2 * self._reveille.frames if sleepers else _REPEATS
        message = Group(
            call.subject, call.seconds, min(self._spread(members), call.seconds * 4 // 5), call.id
        )
        self._announce(Announcement(call, message, repeats, members, self._corrections(call.subject)))

    def _corrections(self, colour: str) -> list[Job]:
        """Those most lately heard are the likeliest to be in the hall."""
        ledger = self.ledger
        stale = [
            band
            for band in ledger.bands.values()
            if colour in band.holds - {ledger.wearer(band.number).group}
        ]
        stale.sort(key=lambda band: (ledger.wearer(band.number).present, band.heard or 0), reverse=True)
        return [ledger.store_colour(band.number, Rank.BEFORE_GROUP) for band in stale[:MOST_CORRECTED]]

    def _spread(self, members: list[Job]) -> int:
        """Long enough for the answers to fill no more than half of the serial line."""
        return min(math.ceil(len(members) * self._gap * 2.4), 100)

    def _announce(self, announcement: Announcement) -> None:
        for job in announcement.members:
            job.due = math.inf
        self._announcements.append(announcement)

    def _repeat(self, announcement: Announcement, now: float) -> Outgoing:
        if not announcement.begun:
            announcement.begun, announcement.before = True, []
            self.ledger.groups[announcement.call.subject] = announcement.call.id
            for job in filter(self._is_open, announcement.members):
                self.ledger.sent(job, now)
        announcement.repeats -= 1
        announcement.due = now + 0.3 if self._mesh else now
        self._reveille.sound(now)
        return Outgoing(announcement.message)

    def _is_open(self, job: Job) -> bool:
        return self.ledger.requested.get(job.band) is job

    def _is_over(self, announcement: Announcement, now: float) -> bool:
        unwanted = announcement.call.lights and not any(map(self._is_open, announcement.members))
        return unwanted or announcement.repeats <= 0 or announcement.call.expires <= now

    def _finish(self, announcement: Announcement, now: float) -> None:
        self._announcements.remove(announcement)
        for job in announcement.members:
            # A band that has never spoken will not answer, however often it is asked.
            if self.ledger.band(job.band).address:
                job.due = now + announcement.message.spread + 0.3
        if not announcement.call.lights:
            self.announced.add(announcement.call.id)
            self.ledger.news = True
