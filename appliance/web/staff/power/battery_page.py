"""The batteries: how long they will last, how to swap them, and shutting down."""

from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain import power as rules
from appliance.domain.power import Level, State
from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE, MANAGERS
from appliance.runtime import system
from appliance.runtime.settings.kinds import number
from appliance.store.power import shutdown, supply
from appliance.web.access import allow
from appliance.web.forms import Choice, Form, Text
from appliance.web.language import _
from appliance.web.site import AlwaysReal, store, the_store
from appliance.web.staff.layout import BOX, Banner, Item, Panels, done, page
from appliance.web.staff.power import power_chart

blueprint = AlwaysReal("power", __name__)

MENU = [
    Item(N_("Batteries"), "power.batteries", BOX, 6),
    Item(N_("Virtual batteries"), "virtual_power.batteries", BOX, 72),
    Item(N_("Shut down"), "power.shut_down", BOX, 85),
]

STATES = {
    State.IN_USE: N_("In use"),
    State.CHARGING: N_("Charging"),
    State.READY: N_("Ready to use"),
    State.FLAT: N_("Needs charging"),
    State.ABSENT: N_("Not connected"),
    State.UNKNOWN: N_("No reading"),
}


class CalibrationForm(Form):
    unit = Choice(N_("Which battery?"), required=True)
    volts = Text(
        N_("Volts on the multimeter"),
        lambda typed: number(5, 70)(typed.replace(",", ".")),
        required=True,
        hint=N_("Measure at the battery's terminals, while it is not charging."),
        attributes={"inputmode": "decimal", "class": "medium"},
    )


@blueprint.app_template_global()
def time_left(hours: float) -> str:
    """Rounded down, and no more exact than the forecast is."""
    if hours < 2:
        return _("%(minutes)s minutes", minutes=int(hours * 6) * 10) if hours >= 1 / 6 else _("a few minutes")
    return _("%(hours)s hours", hours=int(hours))


@blueprint.app_template_global()
def saving_power() -> bool:
    return supply.saving(the_store())


@blueprint.get("/batteries")
@allow(EVERYONE)
def batteries() -> str:
    report = supply.current(store)
    return page(
        "power/batteries",
        report=report,
        states=STATES,
        current=rules.in_use(report.batteries),
        relief=rules.relief(report.batteries),
        charts={each.name: power_chart.draw(the_store(), each) for each in report.batteries},
        happenings=supply.recent(store),
    )


@blueprint.post("/batteries/quiet")
@allow(EVERYONE)
def quiet() -> ResponseReturnValue:
    supply.request(store, quiet=True)
    return done(".batteries", _("The buzzer is quiet for 30 minutes, unless things get worse."))


@blueprint.post("/batteries/swapped")
@allow(EVERYONE)
def swapped() -> ResponseReturnValue:
    supply.request(store, in_use=request.form.get("unit", "")[:1])
    return done(".batteries", _("Thank you. This page will follow in a moment."))


@blueprint.route("/batteries/calibrate", methods=["GET", "POST"])
@allow(MANAGERS)
def calibrate() -> ResponseReturnValue:
    form, units = CalibrationForm.shown(), supply.current(store).batteries
    form.unit.options = {each.name: f"{each.name} · {each.volts:.2f} V" for each in units if each.volts}
    if form.accepted():
        with form.catching("volts"):
            supply.calibrate(store, units, form.unit.value, form.volts.value)
            return done(".batteries")
    return page("power/calibrate", form=form)


@blueprint.route("/shut-down", methods=["GET", "POST"])
@allow(MANAGERS)
def shut_down() -> str:
    if stopping := request.method == "POST":
        shutdown.shut_down(the_store(), supply.SHUT_DOWN)
    return page("power/shut_down", stopping=stopping, able=system.available(store.settings))


def banner() -> Banner | None:
    report = supply.current(the_store())
    if report.level == Level.OK:
        return None
    current = rules.in_use(report.batteries)
    if report.level == Level.CRITICAL:
        text = _("Swap the battery now. The box is about to stop.")
    else:
        left = time_left(current.hours_left or 0) if current else time_left(0)
        text = _("Swap the battery. Time left: %(left)s.", left=left)
    return Banner(text, url_for("power.batteries"), _("How to swap"), urgent=report.level >= Level.LOW)


def _summary() -> str:
    units = supply.current(store).batteries
    return render_template("staff/power/battery_panel.html", batteries=units, states=STATES) if units else ""


PANELS: Panels = {"overview": _summary, "status": _summary}
