"""Beginning a drill, playing its run-down, and ending it."""

from dataclasses import replace
from typing import Any

from flask import redirect, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.presence import PRESENT
from appliance.domain.problems import N_, Conflict
from appliance.domain.roles import EVERYONE, SUPERVISORS
from appliance.features.drills.pages import drill_words as words
from appliance.features.drills.rules.rundown import TARGETS, Cue, RunDown
from appliance.features.drills.store import closing, conducting, drills, measuring, rundowns
from appliance.features.drills.store import mode as modes
from appliance.runtime.settings.kinds import number, whole
from appliance.store import Store
from appliance.store.people import triage
from appliance.web.access import allow, may, staff
from appliance.web.forms import Choice, Form, Text
from appliance.web.language import _
from appliance.web.site import AlwaysReal, address, mode, the_store
from appliance.web.staff.layout import DRILLS, Banner, Item, done, page

blueprint = AlwaysReal("drills", __name__)

MENU = [Item(N_("Drills"), "drills.listing", DRILLS, 10)]

_SHORT = {"inputmode": "decimal", "class": "short"}
_SPEEDS = {
    "1": N_("Real time"),
    "5": N_("Table-top, 5 times as fast"),
    "20": N_("Table-top, 20 times as fast"),
}
_WARNINGS = {"Earthquake": N_("Earthquake"), "Tsunami": N_("Tsunami")}


class StartForm(Form):
    variant = Choice(N_("Scenario"), required=True, options=words.VARIANTS)
    speed = Choice(N_("Speed"), required=True, options=_SPEEDS)
    people = Text(N_("Virtual people"), whole(0, 2000), required=True, attributes=_SHORT)


for _name, _label in words.TARGETS.items():
    _read = number(0, 100 if _name == "in_time" else 1440)
    setattr(StartForm, _name, Text(_label, _read, required=True, attributes=_SHORT))


class InjectForm(Form):
    what = Text(N_("What happens"), required=True)
    group = Choice(N_("Duty group"), required=True, options=words.GROUPS)
    warning = Choice(N_("Play it as a warning of"), options=_WARNINGS)


def drill_page(template: str, **values: Any) -> str:
    return page(f"drills/{template}", w=words, address=address(), **values)


@blueprint.get("/drills")
@allow(EVERYONE)
def listing() -> ResponseReturnValue:
    store = the_store()
    if mode().store.drill or mode().held:
        return redirect(url_for(".end" if mode().held else ".now"), 303)
    known = [rundowns.require(store, name) for name in rundowns.texts(store)]
    return drill_page("list", rundowns=known, past=drills.reported(store))


@blueprint.route("/drills/start/<name>", methods=["GET", "POST"])
@allow(SUPERVISORS)
def start(name: str) -> ResponseReturnValue:
    store = the_store()
    if mode().store.drill:
        return redirect(url_for(".now"), 303)
    plan = rundowns.require(store, name)
    form = StartForm.shown({"variant": "A1", "speed": "1", "people": 0, **plan.targets})
    if form.accepted():
        given = form.values()
        played = replace(plan, targets={each: given[each] for each in TARGETS})
        with form.catching():
            played = played.played_as(given["variant"], given["people"])
            conducting.release_due(modes.begin(store, played.plain(), int(given["speed"])))
            return redirect(url_for(".now"), 303)
    present = sum(count for (where, _colour), count in triage.head_count(store).items() if where in PRESENT)
    return drill_page("start", form=form, plan=plan, present=present)


@blueprint.get("/drills/now")
@allow(EVERYONE)
def now() -> ResponseReturnValue:
    """The page of the drill in play. Only the controller sees the cues that are still to come."""
    if not (stage := mode().store).drill:
        return redirect(url_for(".listing"), 303)
    drill = drills.require(stage, stage.drill)
    pace, lines = conducting.pace(drill), conducting.lines(drill)
    released = sorted((each for each in lines if each.released is not None), key=lambda e: e.released or 0)
    coming = [each for each in lines if each.released is None] if may("drills.control") else []
    return drill_page(
        "now",
        plan=RunDown.of(drill.plan),
        second=pace.second(stage.now()),
        speed=pace.speed,
        released=released[::-1],
        coming=coming,
    )


@blueprint.post("/drills/control")
@allow(SUPERVISORS)
def control() -> ResponseReturnValue:
    if "skip" in request.form:
        conducting.skip_to(_stage(), request.form.get("skip", -1, int))
    else:
        conducting.pause(_stage(), "pause" in request.form)
    return redirect(url_for(".now"), 303)


@blueprint.post("/drills/done")
@allow(EVERYONE)
def tick() -> ResponseReturnValue:
    conducting.finish(_stage(), request.form.get("cue", -1, int))
    return redirect(url_for(".now"), 303)


@blueprint.route("/drills/inject", methods=["GET", "POST"])
@allow(SUPERVISORS)
def inject() -> ResponseReturnValue:
    stage, form = _stage(), InjectForm.shown()
    if form.accepted():
        what, group, warning = form.values().values()
        conducting.inject(stage, Cue(0, {"en": what}, group, "", warning, "severe" if warning else ""))
        return redirect(url_for(".now"), 303)
    return drill_page("form", form=form, title=_("Inject an event"), button=_("Send"))


@blueprint.route("/drills/arrivals", methods=["GET", "POST"])
@allow(EVERYONE)
def arrivals() -> ResponseReturnValue:
    stage = _stage()
    plan = RunDown.of(drills.require(stage, stage.drill).plan)
    if (start := request.form.get("start")) in [each.name for each in plan.starts]:
        measuring.set_start(stage, request.form.get("household", "")[:200], str(start))
        return redirect(url_for(".arrivals"), 303)
    return drill_page("arrivals", plan=plan, unplaced=measuring.without_start(stage, plan, 20))


@blueprint.route("/drills/end", methods=["GET", "POST"])
@allow(EVERYONE)
def end() -> ResponseReturnValue:
    """End the drill. Anyone on duty may, since a real disaster does not wait for the controller."""
    if request.method == "POST":
        drill, make_real = request.form.get("drill", "")[:20], "real" in request.form
        kept = closing.end(the_store(), staff().name, drill, make_real)
        if make_real:
            said = _(
                "This is now a real operation. People kept: %(count)s. "
                "Ask about their health and care needs again.",
                count=kept,
            )
            return done("overview.overview", said)
        return done("drill_reports.report", _("The drill is over, and its records are erased."), drill=drill)
    if not (drill := mode().store.drill or mode().held):
        return redirect(url_for(".listing"), 303)
    return drill_page("end", drill=drill, cause=mode().cause)


def _stage() -> Store:
    if not mode().store.drill:
        raise Conflict("The box is not in a drill.")
    return mode().store


def banner() -> Banner | None:
    stage, held, _cause = mode()
    if not (stage.drill or held) or request.endpoint in ("drills.now", "drills.end"):
        return None
    if held:
        said = _("The drill has stopped, and those who came to it are not on the real roster.")
        return Banner(said, url_for("drills.end"), _("Keep them or erase them"), urgent=True)
    lines = conducting.lines(drills.require(stage, stage.drill))
    latest = max(reversed(lines), key=lambda each: -1 if each.released is None else each.released)
    said = "" if latest.released is None else words.said(latest.cue.what)
    return Banner(said or _("The drill has begun."), url_for("drills.now"), _("Run-down"))
