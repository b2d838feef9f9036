"""Whether a box that has sat in a cupboard would do. Only what was seen working lately passes."""

from collections.abc import Callable
from typing import NamedTuple

from appliance.domain.problems import N_, Problem
from appliance.features.drills.store import drills
from appliance.runtime.settings import links, xbee
from appliance.runtime.supervisor import OK
from appliance.store import Store
from appliance.store.bands import wristbands
from appliance.store.box import checks, services
from appliance.store.box.checks import NOT_FITTED, NOT_READY, READY, Finding
from appliance.store.engine import current
from appliance.store.gate import readers
from appliance.store.power import supply
from appliance.store.sync import contact, peers, sticks

LEAST_PERCENT, LATELY, DRILL_DAYS = 80, 86400, 365


class Check(NamedTuple):
    name: str
    state: str
    said: Problem


_ABSENT = NOT_FITTED, Problem("None is set up.")
_WORKS = READY, Problem("It is working.")


def _batteries(store: Store) -> Finding:
    if not (found := supply.current(store).batteries):
        return _ABSENT
    if unread := [each.name for each in found if each.percent is None]:
        return NOT_READY, Problem("No reading from %(names)s. Check the wiring.", names=", ".join(unread))
    charges = ", ".join(f"{each.name} {each.percent}%" for each in found)
    if any((each.percent or 0) < LEAST_PERCENT for each in found):
        return NOT_READY, Problem("Charge them: %(charges)s.", charges=charges)
    return READY, Problem("Charged: %(charges)s.", charges=charges)


def _reader(store: Store) -> Finding:
    if not readers.paths(store):
        return _ABSENT
    if not (found := readers.listed(store)):
        return NOT_READY, Problem("No card reader was found. Plug it in.")
    broken = [each.fault or _stopped() for each in found if each.state != OK]
    return (NOT_READY, broken[0]) if broken else _WORKS


def _bands(store: Store) -> Finding:
    if fault := _fault(store, wristbands.SERVICE, store.settings[xbee.PORT]):
        return fault
    heard = [each for each in wristbands.known(store).values() if _is_recent(store, each.heard)]
    if not heard:
        return NOT_READY, Problem("No band has been heard today. Switch some on.")
    low = sum(each.low for each in heard)
    said = Problem("Heard today: %(count)s. With a low battery: %(low)s.", count=len(heard), low=low)
    return NOT_READY if low else READY, said


def _stick(store: Store) -> Finding:
    if fault := _fault(store, sticks.SERVICE, store.settings[links.MOUNTS]):
        return fault
    if _is_recent(store, sticks.last_written(store)):
        return _WORKS
    return NOT_READY, Problem("No stick has been written today. Plug one in.")


def _radio(store: Store) -> Finding:
    if fault := _fault(store, peers.RADIO, store.settings[links.PORT]):
        return fault
    if store.is_hq or _is_recent(store, contact.last(store)):
        return _WORKS
    return NOT_READY, Problem("Headquarters has not answered today.")


def _clock(store: Store) -> Finding:
    if not store.clock.trusted():
        return NOT_READY, Problem("Set the box's clock first.")
    time = f"{store.local():%Y-%m-%d %H:%M}"
    return READY, Problem("It says %(time)s. Compare it with a phone.", time=time)


def _stock(store: Store) -> Finding:
    return next((look(store) for look in store.offered(checks.STOCK)), _ABSENT)


def _drill(store: Store) -> Finding:
    """Whether a drill was held in the last year.

    One with virtual people does not count: it tries no device.
    """
    if store.fact(current.FACT):
        return NOT_READY, Problem("Finish the last drill first.")
    held = [each.started for each in drills.reported(store) if not each.plan["virtual_people"]]
    if not held:
        return NOT_READY, Problem("No drill with real people has been held.")
    day = store.local(held[0]).date()
    if (store.today() - day).days > DRILL_DAYS:
        return NOT_READY, Problem("It was on %(day)s, over a year ago.", day=day)
    return READY, Problem("It was on %(day)s.", day=day)


_CHECKS: dict[str, tuple[str, Callable[[Store], Finding]]] = {
    "batteries": (N_("Batteries"), _batteries),
    "reader": (N_("Card reader"), _reader),
    "bands": (N_("Wristbands"), _bands),
    "stick": (N_("USB stick"), _stick),
    "radio": (N_("Radio"), _radio),
    "clock": (N_("Clock"), _clock),
    "stock": (N_("Stock"), _stock),
    "drill": (N_("Last drill"), _drill),
}
NAMES = {name: title for name, (title, _) in _CHECKS.items()}


def check(store: Store) -> list[Check]:
    return [Check(name, *look(store.real)) for name, (_, look) in _CHECKS.items()]


def _fault(store: Store, service: str, setting: object) -> Finding | None:
    if not setting:
        return _ABSENT
    state = services.states(store).get(service)
    return None if state and state.state == OK else (NOT_READY, (state and state.problem) or _stopped())


def _stopped() -> Problem:
    return Problem("It is not running. Restart the box.")


def _is_recent(store: Store, time: int | None) -> bool:
    return time is not None and abs(store.now() - time) <= LATELY
