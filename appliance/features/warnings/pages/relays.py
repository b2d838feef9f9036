"""The relays: how they stand, working them by hand, and setting them up."""

from functools import partial

from flask import abort, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Problem
from appliance.domain.roles import EVERYONE, MANAGERS
from appliance.features.warnings import settings
from appliance.features.warnings.pages.warning_words import ACTIONS
from appliance.features.warnings.rules.relays import COMPUTERS, DOORS, LATCHING, SIREN
from appliance.features.warnings.store import computers, recordings, relays
from appliance.features.warnings.store.held_alerts import ALARMS
from appliance.features.warnings.store.relays import Relay
from appliance.formats.text import read_text
from appliance.runtime import doorbell
from appliance.runtime.settings.kinds import whole
from appliance.store.box import services
from appliance.web.access import allow, staff
from appliance.web.forms import Choice, Form, Text, Tick
from appliance.web.language import _, worded
from appliance.web.site import AlwaysReal, address, the_store
from appliance.web.staff.layout import WARNINGS, Banner, Item, done, page
from appliance.web.staff.status_lines import Service

blueprint = AlwaysReal("relays", __name__)

MENU = [
    Item(N_("Relays and siren"), "relays.listed", WARNINGS, 50),
    Item(N_("Computers to shut down"), "relays.enrolled", WARNINGS, 65),
    Item(N_("Virtual warnings and relays"), "virtual_warnings.bench", WARNINGS, 90),
]
SERVICES = {
    ALARMS: Service(
        N_("Relays and speaker"), N_("In a warning, shut the gas, open the doors and call out by hand.")
    )
}

# The manager may not be there when people must be warned, or let out.
FOR_ANYONE = (SIREN, DOORS)
LOG_PAGE = 30

_short = partial(read_text, most=60)


class RelayForm(Form):
    kind = Choice(
        N_("What does it do?"), required=True, options={k: v for k, v in ACTIONS.items() if k != COMPUTERS}
    )
    name = Text(N_("Where is it?"), _short, required=True)
    pin = Text(
        N_("GPIO number"), whole(2, 27), required=True, attributes={"inputmode": "numeric", "class": "short"}
    )
    level = Choice(
        N_("Which level switches it?"),
        required=True,
        hint=N_("The relay board's instructions say. The pin rests at the other level."),
        options={"high": N_("High (3.3 V)"), "low": N_("Low (0 V)")},
    )
    floor = Text(
        N_("For lifts: the floor that the recall contact sends them to"),
        _short,
        attributes={"class": "short"},
    )
    held_open = Tick(N_("For gas: the valve shuts whenever the box is off"))
    in_drills = Tick(N_("Moves in drills"))


class ComputerForm(Form):
    name = Text(N_("Name of the computer"), _short, required=True)


@blueprint.get("/relays")
@allow(EVERYONE)
def listed() -> str:
    store, number = the_store(), max(1, min(request.args.get("page", 1, int), 10_000))
    return page(
        "warnings/relays",
        relays=[(each, relays.is_armed(store, each)) for each in relays.listed(store)],
        causes=relays.SWITCHED,
        for_anyone=FOR_ANYONE,
        is_manager=staff().role in MANAGERS,
        has_speaker=bool(store.settings[settings.PLAYER]),
        trouble=_trouble(),
        log=relays.log(store, skip=(number - 1) * LOG_PAGE, most=LOG_PAGE + 1),
        most=LOG_PAGE,
        number=number,
    )


@blueprint.post("/relays/<int:number>/switch")
@allow(EVERYONE)
def by_hand(number: int) -> ResponseReturnValue:
    if relays.require(the_store(), number).kind not in FOR_ANYONE:
        abort(403)
    relays.switch_regardless(
        the_store(), staff().name, number, relays.HAND if request.form.get("act") == "hand" else ""
    )
    return done(".listed")


@blueprint.route("/relays/new", methods=["GET", "POST"])
@allow(MANAGERS)
def add() -> ResponseReturnValue:
    return _edit(None, RelayForm.shown())


@blueprint.route("/relays/<int:number>", methods=["GET", "POST"])
@allow(MANAGERS)
def relay(number: int) -> ResponseReturnValue:
    found = relays.require(the_store(), number)
    given = {name: "yes" if getattr(found, name) else "" for name in ("held_open", "in_drills")}
    given["level"] = "high" if found.active_high else "low"
    return _edit(found, RelayForm.shown(found._asdict() | given))


@blueprint.post("/relays/<int:number>/act")
@allow(MANAGERS)
def act(number: int) -> ResponseReturnValue:
    store, wish = the_store(), request.form.get("act", "")
    found = relays.require(store, number)
    if (wish == "arm" or (wish == "rest" and found.kind in LATCHING)) and not request.form.get("sure"):
        raise Problem("Tick the box to say that you have checked.")
    acts = {
        **{
            cause or "rest": partial(relays.switch_regardless, cause=cause)
            for cause in ("", relays.HAND, relays.TEST)
        },
        "block": partial(relays.block, blocked=True),
        "unblock": partial(relays.block, blocked=False),
        "arm": partial(relays.arm, armed=True),
        "disarm": partial(relays.arm, armed=False),
        "remove": partial(relays.remove),
    }
    (acts.get(wish) or abort(400))(store, staff().name, number)
    return done(".listed")


@blueprint.post("/speaker/test")
@allow(MANAGERS)
def test_speaker() -> ResponseReturnValue:
    recordings.test_speaker(the_store())
    return done(".listed", _("Listen for the speaker."))


@blueprint.route("/computers", methods=["GET", "POST"])
@allow(MANAGERS)
def enrolled() -> ResponseReturnValue:
    store, form, secret = the_store(), ComputerForm.shown(), ""
    if name := request.form.get("remove"):
        computers.remove(store, name)
        return done(".enrolled")
    if form.accepted():
        with form.catching("name"):
            secret, form = computers.enrol(store, staff().name, form.name.value), ComputerForm()
    return page(
        "warnings/computers", form=form, secret=secret, computers=computers.listed(store), address=address()
    )


def _edit(found: Relay | None, form: RelayForm) -> ResponseReturnValue:
    store = the_store()
    if form.accepted():
        with form.catching():
            values = form.values()
            values["active_high"] = values.pop("level") == "high"
            return done(
                ".relay", number=relays.save(store, staff().name, found.id if found else None, **values)
            )
    return page(
        "warnings/relay",
        form=form,
        relay=found,
        armed=found and relays.is_armed(store, found),
        device_users=len(relays.device_users(store)),
        causes=relays.SWITCHED,
        latching=LATCHING,
    )


def _trouble() -> str:
    store = the_store()
    if store.settings[settings.RELAYS] and not doorbell.is_running(store.folder, ALARMS):
        return _("The relays' service is not running, so the pins may not be as this page says.")
    state = services.states(store).get(ALARMS)
    return worded(state.problem) if state and state.problem else ""


def banner() -> Banner | None:
    store = the_store()
    if not store.settings[settings.RELAYS] or request.blueprint == "relays":
        return None
    found, link = relays.listed(store), (url_for("relays.listed"), _("Relays and siren"))
    if on := dict.fromkeys(_(ACTIONS[each.kind]) for each in found if each.cause):
        return Banner(" · ".join(on), *link)
    return Banner(_("A relay is off automatic."), *link) if any(each.blocked for each in found) else None
