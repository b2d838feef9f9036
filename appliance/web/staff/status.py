"""How the box's own parts are, and what to do about any that is not well."""

from collections.abc import Iterator

from flask import Blueprint, url_for

import appliance
from appliance.domain import power as rules
from appliance.domain.power import Level, State
from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.runtime import subjects, supervisor
from appliance.runtime.settings import features
from appliance.store.backups import shelf
from appliance.store.box import clock, disk, services
from appliance.store.engine.store import BACKUP_SERVICE
from appliance.store.power import supply
from appliance.store.status import feature_states, unfinished_erasure
from appliance.store.sync import contact
from appliance.web.access import allow
from appliance.web.language import _, worded
from appliance.web.site import store, the_store
from appliance.web.staff.box.clock import SOURCES
from appliance.web.staff.layout import BOX, Banner, Item, page
from appliance.web.staff.power.battery_page import time_left
from appliance.web.staff.status_lines import LINES, SERVICE_NAMES, Line, Service

blueprint = Blueprint("status", __name__)

MENU = [Item(N_("Status of the box"), "status.status", BOX, 5)]

# The Pi slows itself down from here.
HOT_CELSIUS = 80


_RESTART = N_("Ask the manager to restart the box.")
_READER = Service(
    N_("Card reader at the gate"),
    N_("Unplug the reader and plug it in again. Until it works, count people in at the desk."),
)
_RADIO = Service(
    N_("Radio for the wristbands"),
    N_("Unplug the radio and plug it in again. Until it works, call people by name."),
)
SERVICES = {
    "web": Service(N_("These pages"), _RESTART),
    "clock": Service(N_("Timekeeping"), _RESTART),
    "power": Service(
        N_("Battery watch"), N_("Until it works, check the batteries yourself every few hours.")
    ),
    "backup": Service(N_("Automatic backups"), N_("Tell the manager, and print the roster.")),
    "nfc": _READER,
    "gate-signals": Service(N_("Lights and buzzer at the gate")),
    "xbee": _RADIO,
    "radio": Service(
        N_("Radio to headquarters"),
        N_("Check the radio. Until it works, send a stick or read the report aloud."),
    ),
    "network": Service(N_("Network to headquarters"), _RESTART),
    "courier": Service(N_("USB courier"), _RESTART),
}
_STATES = {
    supervisor.OK: N_("Working"),
    supervisor.STARTING: N_("Starting"),
    supervisor.FAILED: N_("Not working"),
    supervisor.STOPPED: N_("Stopped"),
}
_DISK_ADVICE = N_("The disk is nearly full. Tell the manager, and print the roster.")


@blueprint.get("/status")
@allow(EVERYONE)
def status() -> str:
    report, states = supply.current(store), services.states(store)
    parts = [_supply(report), *_board(report), _disk(), _clock(), _backup(states), _headquarters()]
    parts += [line for lines in store.offered(LINES) for line in lines()]
    parts += _features()
    devices = [_service(name, state) for name, state in states.items()]
    return page("status", parts=parts, devices=devices, box=store.box, version=appliance.__version__)


def _supply(report: supply.Report) -> Line:
    line, current = (
        Line(_("Power"), _("No reading"), endpoint="power.batteries"),
        rules.in_use(report.batteries),
    )
    if not report.batteries:
        return line._replace(value=_("No battery sensor is set up"))
    if all(each.state == State.UNKNOWN for each in report.batteries):
        return line._replace(advice=_(SERVICES["power"].advice))
    if current is None or current.hours_left is None:
        return line._replace(value=_("No battery is known to be in use"))
    line = line._replace(value=_("Time left: %(left)s", left=time_left(current.hours_left)))
    if report.level >= Level.SWAP:
        return line._replace(advice=_("Swap the battery"))
    return line


def _board(report: supply.Report) -> Iterator[Line]:
    if report.under_voltage:
        advice = _("Push the power cable home, or try a shorter one.")
        yield Line(_("The Pi's supply"), _("Too weak"), advice=advice)
    elif report.under_voltage is not None:
        yield Line(_("The Pi's supply"), _("Working"))
    if report.celsius is not None:
        advice = _("Move the box into the shade and give it air.") if report.celsius >= HOT_CELSIUS else ""
        yield Line(_("The box's temperature"), f"{report.celsius:.0f} °C", advice=advice)


def _disk() -> Line:
    space = disk.space(store.folder)
    free = f"{space.free / 2**30:,.1f} GiB" if space.free >> 30 else f"{space.free >> 20} MiB"
    return Line(_("Disk"), _("%(size)s free", size=free), advice=_(_DISK_ADVICE) if space.low else "")


def _clock() -> Line:
    advice = "" if store.clock.trusted() else _("Set the clock")
    return Line(_("Clock"), _moment(store.now()), _(SOURCES[clock.source(store)]), advice, "clock.set_clock")


def _backup(states: dict[str, services.State]) -> Line:
    newest = shelf.own(store).newest()
    line = Line(_("Last backup"), _moment(newest and newest.label.time), endpoint="backups.backups")
    if BACKUP_SERVICE in states and states[BACKUP_SERVICE].state == supervisor.OK:
        return line._replace(detail=_("Another is made whenever something has changed."))
    return line


def _headquarters() -> Line:
    return Line(_("Last contact with headquarters"), _moment(contact.last(store)))


def _features() -> Iterator[Line]:
    advice = _(
        "It did not load. Registration, the gate and the rest still work. Tell whoever looks after the box."
    )
    for name, state in feature_states(store).items():
        if state == subjects.FAILED:
            yield Line(_title(name), _("Not working"), name, advice, "features.switch")
    if problem := unfinished_erasure(store):
        yield Line(_("Erasure"), _("Not finished"), advice=worded(problem))


def _title(feature: str) -> str:
    return _(subjects.title(feature))


def _service(name: str, state: services.State) -> Line:
    declared = {key: value for each in store.offered(SERVICE_NAMES) for key, value in each.items()}
    known = Service(*declared.get(name, (name,)))
    line = Line(_(known.name), _(_STATES.get(state.state, state.state)))
    if state.state in (supervisor.OK, supervisor.STARTING):
        return line._replace(value=worded(state.problem)) if state.problem else line
    if state.state == supervisor.STOPPED:
        return line._replace(advice=_(_RESTART))
    since = _("Since %(time)s.", time=_moment(state.since))
    return line._replace(
        detail=f"{worded(state.problem)} {since}" if state.problem else since, advice=_(known.advice)
    )


def _moment(time: int | None) -> str:
    return _("Never") if time is None else f"{store.local(time):%Y-%m-%d %H:%M}"


def banner() -> Banner | None:
    # Once it takes nothing at all, the strip above says so.
    if not disk.space(the_store().folder).low or disk.takes_nothing(the_store()):
        return None
    return Banner(_(_DISK_ADVICE), url_for("status.status"), _("Status of the box"), urgent=True)


def failed_banner() -> Banner | None:
    """Nobody may go on trusting a feature, such as warnings, that has gone quiet."""
    states = subjects.states(store.settings[features.OFF]) if subjects.failures or subjects.faults else {}
    if not (failed := [_title(name) for name, state in states.items() if state == subjects.FAILED]):
        return None
    text = _("Not working: %(names)s.", names=", ".join(failed))
    return Banner(text, url_for("status.status"), _("Status of the box"), urgent=True)
