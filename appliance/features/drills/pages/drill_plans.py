"""The committee's papers: run-downs, the checklist, the risk assessment and the evacuation map."""

from typing import Any

from flask import redirect, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain import ids
from appliance.domain.problems import N_, Problem
from appliance.domain.roles import EVERYONE, SUPERVISORS
from appliance.features.drills.formats import rundowns as files
from appliance.features.drills.pages import drill_words as words
from appliance.features.drills.pages.drills import drill_page
from appliance.features.drills.rules import risk
from appliance.features.drills.store import drills, planning, rundowns
from appliance.features.drills.store.planning import STAGES, Task
from appliance.formats import dates
from appliance.formats.text import read_text
from appliance.runtime.settings.kinds import whole
from appliance.web import maps
from appliance.web.access import allow
from appliance.web.forms import Choice, Date, Form, Text, Tick
from appliance.web.language import _
from appliance.web.site import AlwaysReal, the_store
from appliance.web.staff.layout import DRILLS, Item, done
from appliance.web.staff.sync.pairing import download

blueprint = AlwaysReal("drill_plans", __name__)

MENU = [
    Item(N_("Committee's checklist"), "drill_plans.checklist", DRILLS, 30),
    Item(N_("Risk assessment"), "drill_plans.risks", DRILLS, 40),
    Item(N_("Evacuation map"), "drill_plans.sheet", DRILLS, 50),
]

_LOOKS = {"inundation": "urgent", "routes": "plain", "assembly": "caution"}
_SCORE = {"inputmode": "numeric", "class": "short"}


class RunDownForm(Form):
    name = Text(N_("Short name"), rundowns.read_name, required=True, attributes={"class": "medium"})
    text = Text(N_("Run-down"), str, marked=False, attributes={"rows": 24, "spellcheck": "false"})


class TaskForm(Form):
    what = Text(N_("What is to be done"), required=True)
    owner = Text(N_("Who will do it"))
    due = Date(N_("By when"), lambda text: text and dates.read_date(text).isoformat())
    done = Tick(N_("Done"))


class LayerForm(Form):
    layer = Choice(N_("What it shows"), required=True, options=words.LAYERS)


class ScoresForm(Form):
    expert = Text(N_("Name of the expert"), required=True)


def _score(text: str) -> int | None:
    return whole(1, 5)(text) if text.strip() else None


def _factor(hazard: str, factor: str) -> str:
    return f"{hazard}-{factor}".rstrip("-")


_SCORES = {
    _factor(h, f): label for h in risk.HAZARDS for f, label in words.FACTORS.items()
} | words.CAPACITIES
for _name, _label in _SCORES.items():
    setattr(ScoresForm, _name, Text(_label, _score, marked=False, attributes=_SCORE))


@blueprint.route("/drills/run-downs/<name>", methods=["GET", "POST"])
@allow(SUPERVISORS)
def rundown(name: str) -> ResponseReturnValue:
    store = the_store()
    if "remove" in request.form:
        rundowns.remove(store, name)
        return done("drills.listing")
    text = rundowns.text_of(store, name)
    if "download" in request.args:
        return download(text.encode(), f"{name}.toml")
    form = RunDownForm.shown({"name": name, "text": text})
    if form.accepted():
        with form.catching("text"):
            file = request.files.get("file")
            data = file.read(files.MAX_BYTES + 1) if file else form.text.value.encode(errors="replace")
            rundowns.save(store, form.name.value, data)
            return done("drills.listing")
    return drill_page("rundown", form=form, is_own=name in rundowns.own(store))


@blueprint.get("/plans/checklist")
@allow(EVERYONE)
def checklist() -> str:
    tasks = sorted(planning.tasks(the_store()).items(), key=lambda pair: (pair[1].due or "~", pair[0]))
    under = {stage: {key: each for key, each in tasks if each.under == stage} for stage in STAGES}
    actions = {key: each for key, each in tasks if each.under not in STAGES and not each.done}
    return drill_page("checklist", under=under, actions=actions)


@blueprint.post("/plans/checklist")
@allow(SUPERVISORS)
def usual_tasks() -> ResponseReturnValue:
    with the_store().transaction():
        for number, (stage, what) in enumerate(words.USUAL_TASKS):
            if (key := f"{number:02}") not in planning.tasks(the_store()):
                planning.set_task(the_store(), key, Task(stage, _(what)))
    return done(".checklist")


@blueprint.route("/plans/tasks/<under>", methods=["GET", "POST"])
@allow(SUPERVISORS)
def task(under: str) -> ResponseReturnValue:
    store = the_store()
    back: dict[str, Any] = {"endpoint": ".checklist"}
    if under not in STAGES:
        back = {"endpoint": "drill_reports.report", "drill": drills.require(store, under).id}
    # The key is in the address, so a double submit makes one task.
    if not (key := read_text(request.args.get("key", ""), 20)):
        return redirect(
            url_for(".task", under=under, key=ids.random_code(8), what=request.args.get("what")), 303
        )
    known = planning.tasks(store).get(key)
    form = TaskForm.shown(known._asdict() | {"done": known.done or None} if known else request.args)
    if "remove" in request.form or form.accepted():
        planning.set_task(store, key, None if "remove" in request.form else Task(under, **form.values()))
        return done(**back)
    title = _(words.STAGES[under]) if under in STAGES else _("Actions to take")
    return drill_page("form", form=form, title=title, button=_("Save"), removable=bool(known))


@blueprint.get("/plans/risk")
@allow(EVERYONE)
def risks() -> str:
    experts = planning.experts(the_store())
    scores = list(experts.values())
    return drill_page(
        "risks", experts=experts, ranked=risk.ranked(scores), capacities=risk.capacities(scores)
    )


@blueprint.route("/plans/risk/scores", methods=["GET", "POST"])
@allow(SUPERVISORS)
def scores() -> ResponseReturnValue:
    store, expert = the_store(), read_text(request.args.get("expert", ""))
    known = planning.experts(store).get(expert)
    form = ScoresForm.shown({"expert": expert, **(known or {})})
    if "remove" in request.form:
        planning.set_scores(store, expert, {})
        return done(".risks")
    if form.accepted():
        with form.catching(), store.transaction():
            if not (given := {k: score for k, score in form.values().items() if k in _SCORES and score}):
                raise Problem("Answer at least one question.")
            planning.set_scores(store, expert, {})
            planning.set_scores(store, form.expert.value, given)
            return done(".risks")
    parts = {label: [_factor(name, each) for each in words.FACTORS] for name, label in words.HAZARDS.items()}
    return drill_page("scores", form=form, parts=parts, removable=bool(known))


@blueprint.get("/plans/map")
@allow(EVERYONE)
def sheet() -> str:
    return drill_page("sheet", layers=planning.layers(the_store()), looks=_LOOKS, places=on_the_map())


@blueprint.route("/plans/map/layers", methods=["GET", "POST"])
@allow(SUPERVISORS, uploads=True)
def layers() -> ResponseReturnValue:
    store, form = the_store(), LayerForm.shown()
    if (layer := request.form.get("remove")) in planning.LAYERS:
        planning.remove_layer(store, str(layer))
        return done(".layers")
    if form.accepted():
        with form.catching():
            if not (file := request.files.get("file")):
                raise Problem("Choose a file first.")
            planning.load_layer(store, form.layer.value, file.read())
            return done(".sheet")
    return drill_page("layers", form=form, layers=planning.layers(store))


def on_the_map() -> list[maps.Place]:
    return [
        maps.Place(
            each.geometry, each.name or _(words.LAYERS[layer]), [_(words.LAYERS[layer])], look=_LOOKS[layer]
        )
        for layer, features in planning.layers(the_store()).items()
        for each in features
    ]
