"""What is wanted of each band, and what each is known to have done. No I/O."""

import math
from collections.abc import Iterable, Mapping

from appliance.store.bands import lighting, wristbands
from appliance.store.bands.lighting import CANCELLED, EXPIRED, PUT_OUT, WAITING, Request
from appliance.store.bands.wristbands import CONFIRMED, SENT, UNREACHABLE, Band, Wearer
from appliance.xbee import protocol
from appliance.xbee.jobs import PATIENCE, Job, Rank
from appliance.xbee.protocol import Dark, Duration, Light, Message, Report, StoreColour, White, Why

MOST_BANDS = 20_000
SILENCE = 3.2 * protocol.HEARTBEAT


class Ledger:
    def __init__(self, known: dict[str, Band], now: float) -> None:
        self.bands = known
        self.wearers: Mapping[str, Wearer] = {}
        # Each by band.
        self.requested: dict[str, Job] = {}
        self.storing: dict[str, Job] = {}
        # The latest call to each colour that was announced.
        self.groups: dict[str, int] = {}
        # What the store has yet to be told. Unless there is `news`, it is only heartbeats.
        self.changed_bands: dict[str, Band] = {}
        self.changed_requests: dict[tuple[int, str], Request] = {}
        self.news = False
        self._started = now
        self._heard: dict[str, float] = {}

    def band(self, number: str) -> Band:
        return self.bands.get(number) or self.bands.setdefault(number, Band(number))

    def wearer(self, number: str) -> Wearer:
        return self.wearers.get(number, wristbands.NOBODY)

    def listening(self, band: Band, now: float) -> bool:
        just_spoke = now - self._heard.get(band.number, -math.inf) < protocol.STAYS_FOR_REPLY / 2
        return just_spoke or bool(band.shown and now < band.lit_until - protocol.STEP)

    def set_wearers(self, wearers: Mapping[str, Wearer]) -> None:
        before, self.wearers = self.wearers, wearers
        for number, band in self.bands.items():
            if before.get(number, wristbands.NOBODY).group != self.wearer(number).group:
                self.storing.pop(number, None)
            self._compare(band)
        for job in list(self.requested.values()):
            self._review(job)

    def set_requests(self, requests: Iterable[Request]) -> list[Job]:
        """Given all that are open in the store. Gives the jobs that are new."""
        before, self.requested, new = self.requested, {}, []
        for request in requests:
            job = before.get(request.band)
            if job and job.request and job.request.call.id == request.call.id:
                self.requested[request.band] = job
            elif (request.call.id, request.band) not in self.changed_requests:
                self.requested[request.band] = job = Job(request.band, Rank.BULK, request)
                self._review(job)
                new.append(job)
        return [job for job in new if job.band in self.requested]

    def expire(self, now: float) -> None:
        for job in [
            job for job in self.requested.values() if job.request and job.request.call.expires <= now
        ]:
            if job.request and job.request.state == SENT and self.band(job.band).address:
                self._mark(job, UNREACHABLE)
            self._close(job, EXPIRED)

    def notice_silence(self, now: float) -> None:
        for number, band in self.bands.items():
            if band.state == CONFIRMED and now - self._heard.get(number, self._started) > SILENCE:
                band.state = UNREACHABLE
                self._changed(band)

    def message(self, job: Job) -> Message:
        """Made at the last moment, so that it carries the colour in force."""
        wearer = self.wearer(job.band)
        if job.request is None:
            return StoreColour(job.band, wearer.group)
        if not job.request.call.lights:
            return Dark(job.band)
        if job.lit:
            return Duration(job.band, job.request.call.seconds)
        return Light(job.band, wearer.colour) if wearer.colour else White(job.band, job.request.call.seconds)

    def sent(self, job: Job, now: float) -> None:
        band = self.band(job.band)
        if job.request is None:
            band.holds |= {self.wearer(job.band).group}
        elif job.request.call.lights:
            band.lit_until = now + max(job.request.call.seconds, protocol.DEFAULT_SECONDS)
        lost = band.address and (job.tries >= PATIENCE or band.state == UNREACHABLE)
        self._mark(job, UNREACHABLE if lost else SENT)

    def hear(self, report: Report, address: str, now: float, wall: int) -> None:
        if report.band not in self.bands and len(self.bands) >= MOST_BANDS:
            return
        band = self.band(report.band)
        returned = band.state != CONFIRMED
        band.address, band.state, band.heard = address, CONFIRMED, wall
        band.millivolts, band.sleeps = report.millivolts, report.sleeps
        band.holds, band.shown, band.lit_until = (
            frozenset({report.stored}),
            report.shown,
            now + report.seconds,
        )
        self._heard[band.number] = now
        self._changed(band, news=returned or report.why is not Why.HEARTBEAT)
        self._compare(band)
        self._answer(band, report)
        if job := self.requested.get(band.number):
            self._judge(job, report)

    def store_colour(self, number: str, rank: Rank = Rank.STORE) -> Job:
        """Start afresh on giving a band its wearer's colour."""
        job = self.storing.setdefault(number, Job(number, rank))
        job.rank = min(job.rank, rank)
        job.restart()
        return job

    def _compare(self, band: Band) -> None:
        if (
            band.address
            and band.holds != {self.wearer(band.number).group}
            and band.number not in self.storing
        ):
            self.store_colour(band.number)

    def _answer(self, band: Band, report: Report) -> None:
        right = report.stored == self.wearer(band.number).group
        if report.by_group and not right:
            band.strayed = self.groups.get(report.shown, 0)
            self.store_colour(band.number, Rank.BEFORE_GROUP)
        elif report.why is Why.HELLO or not right:
            # A band repeats its hello until it is given a colour, even none.
            self.store_colour(band.number)
        else:
            self.storing.pop(band.number, None)

    def _judge(self, job: Job, report: Report) -> None:
        assert job.request
        call, colour = job.request.call, self.wearer(job.band).colour or protocol.WHITE
        if job.request.state == WAITING:
            return
        if call.lights and report.why is Why.PUT_OUT:
            job.request.state = PUT_OUT
            self._close(job, PUT_OUT)
        elif report.shown == (colour if call.lights else "") or job.lit:
            self._mark(job, CONFIRMED)
            if report.shown and not report.by_group and abs(report.seconds - call.seconds) > protocol.STEP:
                job.lit = True
                job.restart()
            else:
                self._close(job, CONFIRMED)
        elif report.why is not Why.ANSWER:
            job.restart()

    def _review(self, job: Job) -> None:
        """A band that has changed hands, or whose wearer has left the group, is no longer meant."""
        assert job.request
        call, wearer = job.request.call, self.wearer(job.band)
        job.rank = Rank.of(call, wearer.colour)
        left_the_group = call.kind == lighting.COLOUR and wearer.group != call.subject
        if call.lights and (wearer.person != job.request.person or left_the_group):
            self._close(job, CANCELLED)

    def _mark(self, job: Job, state: str) -> None:
        band = self.band(job.band)
        band.state = state
        self._changed(band)
        if job.request and job.request.state != CONFIRMED:
            job.request.state = state
            self.changed_requests[job.request.call.id, job.band] = job.request

    def _close(self, job: Job, if_unsent: str) -> None:
        assert job.request
        job.request.close(if_unsent)
        self.changed_requests[job.request.call.id, job.band] = job.request
        self.news = True
        del self.requested[job.band]

    def _changed(self, band: Band, news: bool = True) -> None:
        self.changed_bands[band.number] = band
        self.news |= news
