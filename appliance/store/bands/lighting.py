"""Calls: what staff asked of the bands, with a request for each band and how far it has got.

Their age is measured on the monotonic clock, so setting the date neither revives nor strands one.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import peewee
from peewee import fn

from appliance.domain.fields import Values
from appliance.domain.presence import PRESENT
from appliance.domain.problems import Conflict
from appliance.runtime import doorbell
from appliance.runtime.settings import xbee
from appliance.store import Store
from appliance.store.bands import wristbands
from appliance.store.bands.wristbands import Wearer
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.jobs import Job
from appliance.store.engine.journal import EntryRow
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.engine.statements import Statement, slot
from appliance.store.people import roster
from appliance.store.people.roster import PersonRow as P

PERSON, HOUSEHOLD, ROOM, COLOUR, OFF, ALL_OFF = "person", "household", "room", "colour", "off", "all_off"
# A request is in one of these states or in one of a band's.
WAITING, EXPIRED, CANCELLED, PUT_OUT = "waiting", "expired", "cancelled", "put_out"
KEPT = 200


class CallRow(Model):
    id = peewee.AutoField()
    kind = peewee.TextField()
    # The band, the room or the colour.
    subject = peewee.TextField()
    seconds = peewee.IntegerField()
    actor = peewee.TextField()
    made = Instant()
    expires = peewee.DoubleField()
    boot = peewee.TextField()
    # Whether a message to every band is still to go out.
    unannounced = peewee.BooleanField()

    class Meta:
        table_name = "band_call"


class RequestRow(Model):
    call = peewee.IntegerField()
    band = peewee.TextField(index=True)
    person = peewee.TextField(index=True)
    state = peewee.TextField()
    # The coordinator is still working on it. A band has at most one such request.
    open = peewee.BooleanField(index=True)

    class Meta:
        table_name = "band_request"
        primary_key = peewee.CompositeKey("call", "band")


SCHEMA = Schema("band_calls", local=[CallRow], personal=[RequestRow], in_drill=InDrill.EMPTY, fleeting=True)

C, R = CallRow, RequestRow
_CHANGING = [C.select(fn.MAX(C.id)), EntryRow.select(fn.MAX(EntryRow.id)), Job.select(fn.COUNT(1))]
_STAMP = Statement(peewee.Select(columns=_CHANGING))
_SETTLE = Statement(
    R.update(state=slot("state"), open=slot("open")).where(
        R.call == slot("call"), R.band == slot("band"), R.open
    )
)
_SUPERSEDE = R.update(open=False, state=peewee.Case(R.state, [(WAITING, CANCELLED)], R.state))
_SUPERSEDE_ONE = Statement(_SUPERSEDE.where(R.band == slot("band"), R.open))


class Lighting(NamedTuple):
    id: int
    kind: str
    subject: str
    seconds: int
    actor: str
    made: int
    # By the monotonic clock.
    expires: float

    @property
    def lights(self) -> bool:
        return self.kind not in (OFF, ALL_OFF)


@dataclass(slots=True)
class Request:
    call: Lighting
    band: str
    person: str
    state: str = WAITING
    open: bool = True

    def close(self, if_unsent: str) -> None:
        self.open = False
        if self.state == WAITING:
            self.state = if_unsent


def light_band(store: Store, actor: str, band: str, seconds: int | None = None) -> int:
    with store.transaction():
        if not (worn := wristbands.wearers(store, P.band == band)):
            raise Conflict("Nobody is wearing band %(band)s.", band=band)
        return _call(store, actor, PERSON, band, worn, seconds)


def light_household(store: Store, actor: str, person: Values) -> int:
    """Lighting a protected member along with the others would show the others where they are."""
    members = roster.household_of(store, person)
    ids = [each["id"] for each in members if each["disclosure"] != "protected"]
    if person["disclosure"] == "protected":
        ids = [person["id"]]
    return _call_present(store, actor, HOUSEHOLD, "", P.id.in_(ids))


def light_room(store: Store, actor: str, room: str) -> int:
    return _call_present(store, actor, ROOM, room, (P.room == room) & (P.room != ""))


def light_colour(store: Store, actor: str, colour: str, seconds: int | None = None) -> int:
    wanted = roster.colour_on(store.today().isoformat()) == colour
    return _call_present(store, actor, COLOUR, colour, wanted, seconds)


def put_out(store: Store, actor: str, band: str) -> int:
    with store.transaction():
        wearer = wristbands.wearers(store, P.band == band).get(band, wristbands.NOBODY)
        return _call(store, actor, OFF, band, {band: wearer})


def put_out_all(store: Store, actor: str) -> int:
    """Every band is told. Those that may be lit are followed up one by one."""
    with store.transaction():
        worn, now = wristbands.wearers(store), store.clock.monotonic()
        lit = [number for number, band in wristbands.known(store).items() if band.lit_until > now]
        store.db.run(_SUPERSEDE.where(R.open))
        return _call(
            store, actor, ALL_OFF, "", {number: worn.get(number, wristbands.NOBODY) for number in lit}
        )


def calls(store: Store, *conditions: Any, limit: int | None = None) -> list[Lighting]:
    """The newest first. The conditions are on `CallRow`."""
    columns = C.id, C.kind, C.subject, C.seconds, C.actor, C.made, C.expires, C.boot
    query = C.select(*columns).order_by(C.id.desc()).limit(limit)
    rows = store.db.rows(query.where(*conditions) if conditions else query)
    # Nothing says how long the machine was off, so a call from before it restarted has expired.
    return [
        Lighting(
            number,
            kind,
            subject,
            seconds,
            actor,
            made,
            expires if boot == wristbands.boot() else float("-inf"),
        )
        for number, kind, subject, seconds, actor, made, expires, boot in rows
    ]


def requests(store: Store, *conditions: Any) -> list[Request]:
    """The requests as stored, in order of call and band. The conditions are on `RequestRow`."""
    with store.db.snapshot():
        made = {call.id: call for call in calls(store, C.id.in_(R.select(R.call).where(*conditions)))}
        rows = store.db.rows(R.select().where(*conditions).order_by(R.call, R.band))
    return [
        Request(made[call], band, person, state, bool(is_open)) for call, band, person, state, is_open in rows
    ]


def progress(store: Store, *conditions: Any) -> list[Request]:
    """As `requests`, but true even while no coordinator is running to expire them."""
    found, now = requests(store, *conditions), store.clock.monotonic()
    for request in found:
        if request.call.expires <= now:
            request.close(EXPIRED)
    return found


def stamp(store: Store) -> tuple[Any, ...]:
    """The latest call and the latest entry: a cheap way to see that neither has changed."""
    call, entry, in_job = store.db.rows(_STAMP)[0]
    # The end of a long job changes the roster with no new entry.
    return call, -(entry or 0) if in_job else entry


def settle(store: Store, changed: Iterable[Request], announced: Iterable[int] = ()) -> None:
    """The coordinator's news. It never reopens a request that a later call has replaced."""
    with store.transaction():
        for each in changed:
            store.db.run(_SETTLE, call=each.call.id, band=each.band, state=each.state, open=each.open)
        for call in announced:
            store.db.run(C.update(unannounced=False).where(C.id == call))


def _call_present(
    store: Store, actor: str, kind: str, subject: str, who: Any, seconds: int | None = None
) -> int:
    with store.transaction():
        return _call(
            store, actor, kind, subject, wristbands.wearers(store, P.presence.in_(PRESENT), who), seconds
        )


def _call(
    store: Store, actor: str, kind: str, subject: str, worn: Mapping[str, Wearer], seconds: int | None = None
) -> int:
    if not store.settings[xbee.PORT]:
        raise Conflict("This box has no radio for bands. A manager sets one up with “refuge xbee setup”.")
    call: int = (stamp(store)[0] or 0) + 1
    asked = {
        "kind": kind,
        "subject": subject,
        "seconds": seconds or store.settings[xbee.SECONDS],
        "actor": actor,
    }
    times = {"made": store.now(), "expires": store.clock.monotonic() + store.settings[xbee.EXPIRY]}
    store.db.insert(C, id=call, **asked, **times, boot=wristbands.boot(), unannounced=kind == ALL_OFF)
    for band, wearer in worn.items():
        store.db.run(_SUPERSEDE_ONE, band=band)
        store.db.insert(R, call=call, band=band, person=wearer.person, state=WAITING, open=True)
    if call % 50 == 0:
        _forget_before(store, call - KEPT)
    store.db.after_commit(partial(doorbell.ring, store.folder, wristbands.SERVICE))
    return call


def _forget_before(store: Store, call: int) -> None:
    live = (C.boot == wristbands.boot()) & (C.expires > store.clock.monotonic())
    old = C.select(C.id).where(C.id < call, ~live)
    store.db.run(R.delete().where(R.call.in_(old)))
    store.db.run(C.delete().where(C.id.in_(old)))
