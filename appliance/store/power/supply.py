"""The batteries as last read, their history, and what staff ask of the power service."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import peewee

from appliance.domain.power import Battery, Level
from appliance.domain.problems import N_, Conflict, Problem, excerpt
from appliance.runtime import doorbell
from appliance.runtime.settings import power as settings
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.engine.shapes import Shape

SERVICE = "power"
FACT, REQUEST = "power", "power.request"
# The service writes at least this often. A reading three times as old is no longer shown.
HEARTBEAT = 300
HISTORY_SECONDS = 7 * 86400

SWAP_ASKED = N_("Asked for a swap of battery %(name)s")
SWAPPED = N_("Swapped to battery %(name)s")
SAVING = N_("Began to save power")
RAN_OUT = N_("Shut down because the battery was empty")
SHUT_DOWN = N_("Shut down by staff")
UNDER_VOLTAGE = N_("The Pi's supply voltage dipped")


class PowerSample(Model):
    time = Instant(index=True)
    name = peewee.TextField()
    percent = peewee.IntegerField()


class PowerEvent(Model):
    id = peewee.AutoField()
    time = Instant()
    what = peewee.TextField()
    name = peewee.TextField()


SCHEMA = Schema("power", local=[PowerSample, PowerEvent], in_drill=InDrill.SHARED, fleeting=True)


@dataclass(frozen=True)
class Report:
    batteries: list[Battery] = field(default_factory=list)
    level: Level = Level.OK
    # The Pi's own. None on other machines.
    under_voltage: bool | None = None
    celsius: float | None = None
    age: int | None = None


class Happening(NamedTuple):
    time: int
    what: str
    name: str


_HAPPENINGS = Shape(Happening, PowerEvent)


def unit_names(store: Store) -> list[str]:
    kinds: Iterable[Any] = (settings.MCP3008, settings.INA219, settings.INA226, settings.VEDIRECT)
    return list(settings.NAMES[: sum(len(store.settings[kind]) for kind in kinds)])


def publish(store: Store, report: Report) -> None:
    # By the monotonic clock, which all processes share, so that setting the time does not age it.
    store.set_fact(FACT, asdict(report) | {"age": store.clock.monotonic()})


def last_published(store: Store) -> Report:
    fact = store.fact(FACT)
    if not fact:
        return Report()
    batteries, age = [Battery(**each) for each in fact["batteries"]], store.clock.monotonic() - fact["age"]
    return Report(batteries, Level(fact["level"]), fact["under_voltage"], fact["celsius"], int(age))


def current(store: Store) -> Report:
    """The latest word on the batteries. With nobody reading the sensors, every unit is unknown."""
    last = last_published(store)
    if last.age is not None and 0 <= last.age <= 3 * HEARTBEAT and doorbell.is_running(store.folder, SERVICE):
        return last
    return Report([Battery(name) for name in unit_names(store)])


def saving(store: Store) -> bool:
    """True while the battery is low. Work that can wait should."""
    return current(store).level >= Level.LOW


def sample(store: Store, batteries: Iterable[Battery], time: int) -> None:
    with store.transaction():
        for each in batteries:
            if each.percent is not None:
                store.db.insert(PowerSample, time=time, name=each.name, percent=each.percent)
        store.db.run(PowerSample.delete().where(PowerSample.time < time - HISTORY_SECONDS))


def history(store: Store, name: str, since: int) -> list[tuple[int, int]]:
    wanted = (PowerSample.name == name) & PowerSample.time.between(since, store.now())
    query = PowerSample.select(PowerSample.time, PowerSample.percent).where(wanted)
    return store.db.rows(query.order_by(PowerSample.time))


def log(store: Store, what: str, name: str = "") -> None:
    with store.transaction():
        store.db.insert(PowerEvent, time=store.now(), what=what, name=name)


def recent(store: Store, most: int = 20, among: Iterable[str] = ()) -> list[Happening]:
    query = _HAPPENINGS.select(PowerEvent.what.in_(list(among))) if among else _HAPPENINGS.select()
    return _HAPPENINGS.read(store.db, query.order_by(PowerEvent.id.desc()).limit(most))


def request(store: Store, **wishes: object) -> None:
    """`quiet` silences the buzzer for a while; `in_use` names the unit that staff have swapped to."""
    if not doorbell.is_running(store.folder, SERVICE):
        raise Conflict("The batteries are not being watched. Restart the box.")
    with store.transaction():
        store.set_fact(REQUEST, (store.fact(REQUEST) or {}) | wishes)
    doorbell.ring(store.folder, SERVICE)


def take_requests(store: Store) -> dict[str, Any]:
    if not store.fact(REQUEST):
        return {}
    with store.transaction():
        wishes = dict(store.fact(REQUEST) or {})
        store.set_fact(REQUEST, None)
    return wishes


def calibrate(store: Store, batteries: Iterable[Battery], name: str, metered: float) -> float:
    """Make a unit read what a multimeter does. Gives its new factor."""
    volts = next((each.volts for each in batteries if each.name == name), None)
    if not volts:
        raise Conflict("Battery %(name)s has no reading to correct.", name=excerpt(name))
    known = store.settings[settings.CALIBRATION]
    factors = dict(known or {})
    factors[name] = factors.get(name, 1) * metered / volts
    if not settings.LEAST_FACTOR <= factors[name] <= settings.MOST_FACTOR:
        raise Problem("The box reads %(volts)s V, which is too far from that. Check the wiring.", volts=volts)
    text = ",".join(f"{unit}={factor:.4f}" for unit, factor in sorted(factors.items()))
    store.settings.update({settings.CALIBRATION.key: text})
    doorbell.ring(store.folder, SERVICE)
    return factors[name]


def as_status(report: Report) -> dict[str, Any]:
    board = {"under_voltage": report.under_voltage, "celsius": report.celsius}
    return {
        "batteries": [asdict(each) for each in report.batteries],
        "power": {"level": report.level.name.lower(), "age": report.age, **board},
    }


def status(store: Store) -> dict[str, Any]:
    return as_status(current(store))
