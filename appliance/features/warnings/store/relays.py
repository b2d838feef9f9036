"""The relays, their rules and their log. The `alarms` service makes the pins follow."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import peewee

from appliance.domain.presence import PRESENT
from appliance.domain.problems import N_, Conflict, Problem, Unavailable
from appliance.features.warnings import settings
from appliance.features.warnings.rules import relays
from appliance.features.warnings.rules.relays import COMPUTERS, POWER, SIREN, Rule
from appliance.features.warnings.store.held_alerts import ALARMS
from appliance.runtime import doorbell
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import declared, gate
from appliance.store import Store
from appliance.store.box import unsaved
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.engine.shapes import Shape
from appliance.store.people.roster import PersonRow

# Why a relay is on. With none of these it is at rest.
WARNING, DRILL, HAND, TEST, RESTART = "warning", "drill", "hand", "test", "restart"
TEST_SECONDS, ORDER_SECONDS = 3, 120
# Those of I2C, SPI and the UART.
BUS_PINS = (2, 3, 7, 8, 9, 10, 11, 14, 15)
MOST_RULES = 50

SWITCHED = {
    WARNING: N_("Switched by a warning"),
    DRILL: N_("Switched by a drill"),
    HAND: N_("Switched by hand"),
    TEST: N_("Tested"),
    RESTART: N_("Shut when the box restarted"),
    "": N_("Put back"),
}
BLOCKED, UNBLOCKED = N_("Taken off automatic"), N_("Put on automatic")
ARMED, DISARMED = N_("Confirmed that no medical device is on it"), N_("Disarmed")
SAVED, REMOVED, RULED = N_("Wiring saved"), N_("Removed"), N_("Changed the rules")
_RULES = "relay.rules"

# Runs a query for people's ids on a drill's records, and gives the real people that it finds.
IN_A_DRILL: Hook[Callable[[Store, Any], Iterable[str]]] = Hook(Part.RECORDS)


class RelayRow(Model):
    id = peewee.AutoField()
    name = peewee.TextField()
    kind = peewee.TextField()
    pin = peewee.IntegerField(null=True)
    active_high = peewee.BooleanField()
    # A gas valve that shuts whenever the box lets go of the pin.
    held_open = peewee.BooleanField()
    in_drills = peewee.BooleanField()
    floor = peewee.TextField()
    blocked = peewee.BooleanField()
    armed_by = peewee.TextField()
    armed_at = Instant(null=True)
    # JSON: the ids of those known to use a powered medical device when it was armed.
    armed_for = peewee.TextField()
    cause = peewee.TextField()
    since = Instant()

    class Meta:
        table_name = "relay"


class RelayLog(Model):
    id = peewee.AutoField()
    time = Instant()
    actor = peewee.TextField()
    relay = peewee.TextField()
    kind = peewee.TextField()
    action = peewee.TextField()
    # The key of the alert behind it, if any.
    alert = peewee.TextField()


SCHEMA = Schema("relays", local=[RelayRow, RelayLog], in_drill=InDrill.SHARED)


class Relay(NamedTuple):
    id: int
    name: str
    kind: str
    pin: int | None
    active_high: bool
    held_open: bool
    in_drills: bool
    floor: str
    blocked: bool
    armed_by: str
    armed_at: int | None
    armed_for: str
    cause: str
    since: int


_RELAYS = Shape(Relay, RelayRow)


class Line(NamedTuple):
    id: int
    time: int
    actor: str
    relay: str
    kind: str
    action: str
    alert: str


_LINES = Shape(Line, RelayLog)


def listed(store: Store) -> list[Relay]:
    stored, moved = (
        _RELAYS.read(store.db, _RELAYS.select().order_by(RelayRow.id)),
        unsaved.kept(store, UNSAVED),
    )
    return [
        each._replace(cause=now["cause"], since=now["since"]) if (now := moved.get(str(each.id))) else each
        for each in stored
    ]


def require(store: Store, number: int) -> Relay:
    for relay in listed(store):
        if relay.id == number:
            return relay
    raise Conflict("There is no such relay.")


def save(
    store: Store, actor: str, number: int | None, name: str, kind: str, pin: int | None, **wiring: Any
) -> int:
    """Add or change a relay, which disarms it.

    `wiring` may give `active_high`, `held_open`, `in_drills` and `floor`.
    """
    row = (
        {"active_high": True, "held_open": False, "in_drills": False, "floor": ""}
        | wiring
        | {"name": name, "kind": kind, "pin": pin}
    )
    row |= {"armed_by": "", "armed_at": None, "armed_for": "[]"}
    if row["in_drills"] and kind not in relays.FOR_DRILLS:
        raise Problem("Only doors, lifts and sirens may move in drills.")
    row["held_open"] = bool(row["held_open"]) and kind == relays.GAS
    with store.transaction():
        if kind != COMPUTERS:
            _check_pin(store, pin, number)
        if number is None:
            store.db.insert(RelayRow, blocked=False, cause="", since=store.now(), **row)
            number = listed(store)[-1].id
        else:
            _change(store, _at_rest(store, number), **row)
        note(store, actor, require(store, number), SAVED)
    store.settings.update({settings.RELAYS.key: "yes"})
    return number


def remove(store: Store, actor: str, number: int) -> None:
    with store.transaction():
        note(store, actor, _at_rest(store, number), REMOVED)
        store.db.delete(RelayRow, id=number)


def switch(store: Store, actor: str, number: int, cause: str, alert: str = "") -> None:
    """Switch a relay on for a cause, or with none put it back to rest."""
    with store.transaction():
        relay = require(store, number)
        _check_switching(store, relay, cause)
        _change(store, relay, cause=cause, since=store.now())
        note(store, actor, relay, SWITCHED[cause], alert)
        store.db.after_commit(lambda: unsaved.drop(store, UNSAVED, str(number)))


def switch_regardless(store: Store, actor: str, number: int, cause: str) -> None:
    """As `switch`, but staff can stop a siren even while the card takes nothing."""
    try:
        switch(store, actor, number, cause)
    except Unavailable:
        _check_switching(store, require(store, number), cause)
        switch_in_memory(store, actor, number, cause)


def switch_in_memory(store: Store, actor: str, number: int, cause: str, alert: str = "") -> None:
    before = unsaved.get(store, UNSAVED, str(number)) or {"log": []}
    lines = [*before["log"], [store.now(), actor, SWITCHED[cause], alert]][-_MOST_UNSAVED_LINES:]
    unsaved.keep(store, UNSAVED, str(number), {"cause": cause, "since": store.now(), "log": lines})
    doorbell.ring(store.folder, ALARMS)


def _check_switching(store: Store, relay: Relay, cause: str) -> None:
    if cause in (HAND, TEST) and not is_armed(store, relay):
        raise Conflict("A manager must first confirm that no medical device is on this circuit.")
    if cause == TEST:
        _at_rest(store, relay.id)


def _save(store: Store, number: str, moved: dict[str, Any]) -> None:
    for relay in (each for each in listed(store) if str(each.id) == number):
        _change(store, relay, cause=moved["cause"], since=moved["since"])
        for time, actor, action, alert in moved["log"]:
            line = {"time": time, "actor": actor, "action": action, "alert": alert}
            store.db.insert(RelayLog, **line, relay=relay.name, kind=relay.kind)


UNSAVED = unsaved.Kind("relays", _save)
_MOST_UNSAVED_LINES = 50


def block(store: Store, actor: str, number: int, blocked: bool) -> None:
    with store.transaction():
        _change(store, relay := require(store, number), blocked=blocked)
        note(store, actor, relay, BLOCKED if blocked else UNBLOCKED)


def arm(store: Store, actor: str, number: int, armed: bool) -> None:
    with store.transaction():
        relay, known = require(store, number), json.dumps(device_users(store))
        _change(store, relay, armed_by=actor if armed else "", armed_at=store.now(), armed_for=known)
        note(store, actor, relay, ARMED if armed else DISARMED)


def is_armed(store: Store, relay: Relay) -> bool:
    """Whether a relay may be switched.

    One that cuts power needs a manager's word, which lapses when someone else arrives who depends on a
    powered device.
    """
    if relay.kind != POWER:
        return True
    return bool(relay.armed_by) and set(device_users(store)) <= set(json.loads(relay.armed_for))


def device_users(store: Store) -> list[str]:
    """The people here who depend on a powered device.

    Those in a drill count too, since they are still in the room when a real warning stops it.
    """
    using = PersonRow.row.contains('"powered_device"') & PersonRow.presence.in_(PRESENT)
    query = PersonRow.select(PersonRow.id).where(using)
    in_drill = (person for find in IN_A_DRILL.offered() for person in find(store.real, query))
    return sorted({*store.real.db.column(query), *in_drill})


def lasts(store: Store, relay: Relay) -> float:
    """The seconds after which a relay goes back to rest by itself. Gas and power never do, even in a test."""
    if relay.cause == TEST and relay.kind not in (relays.GAS, POWER):
        return TEST_SECONDS
    return {SIREN: store.settings[settings.SIREN_SECONDS], COMPUTERS: ORDER_SECONDS}.get(
        relay.kind, float("inf")
    )


def rules(store: Store) -> list[Rule]:
    kept = store.fact(_RULES)
    return list(relays.USUAL_RULES) if kept is None else [Rule(tuple(each[0]), *each[1:]) for each in kept]


def set_rules(store: Store, actor: str, new: Sequence[Rule]) -> None:
    if len(new) > MOST_RULES:
        raise Problem("Give at most %(most)s.", most=MOST_RULES)
    with store.transaction():
        store.set_fact(_RULES, list(new))
        note(store, actor, None, RULED)


def note(store: Store, actor: str, relay: Relay | None, action: str, alert: str = "") -> None:
    named = {"relay": relay.name if relay else "", "kind": relay.kind if relay else ""}
    store.db.insert(RelayLog, time=store.now(), actor=actor, action=action, alert=alert, **named)
    store.db.after_commit(lambda: doorbell.ring(store.folder, ALARMS))


def log(store: Store, *where: Any, skip: int = 0, most: int = 100) -> list[Line]:
    """The relays' log, newest first. The conditions are on `RelayLog`."""
    return _LINES.read(store.db, _LINES.select(*where).order_by(RelayLog.id.desc()).offset(skip).limit(most))


def _change(store: Store, relay: Relay, **values: Any) -> None:
    store.db.run(RelayRow.update(**values).where(RelayRow.id == relay.id))


def _at_rest(store: Store, number: int) -> Relay:
    if (relay := require(store, number)).cause:
        raise Conflict("This relay is switched. Put it back first.")
    return relay


def _check_pin(store: Store, pin: int | None, number: int | None) -> None:
    named = [each for key, each in declared().items() if key.endswith("_pin")]
    used = {store.settings[e] for e in named if store.settings[gate.SIGNALS] or not e.key.startswith("gate.")}
    if pin is None or pin in (*BUS_PINS, *used, *(each.pin for each in listed(store) if each.id != number)):
        raise Problem("Pin %(pin)s is in use for something else.", pin=pin)
