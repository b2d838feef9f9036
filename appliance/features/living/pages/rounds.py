"""The medics' rounds, and the readings that they take."""

from collections.abc import Callable, Sequence

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from appliance.domain.fields import Values
from appliance.domain.problems import N_
from appliance.domain.roles import MEDICS
from appliance.features.living.rules import rounds as rules
from appliance.features.living.rules.rounds import MEASURES, Reading
from appliance.features.living.store import rounds
from appliance.runtime.settings.kinds import number
from appliance.store.box import audit
from appliance.web import charts
from appliance.web.access import allow, may, staff
from appliance.web.forms import Form, Text
from appliance.web.language import _
from appliance.web.site import site, the_store
from appliance.web.staff.layout import LIVING, Item, Panels, done, page
from appliance.web.staff.people.person_page import visible

blueprint = Blueprint("rounds", __name__)

MENU = [Item(N_("Rounds"), "rounds.listing", LIVING, 45, "refuge")]
ENTRIES = {
    rules.CHECKED: N_("Same as yesterday"),
    rules.VISITED: N_("Seen on rounds"),
    rules.MEASURED: N_("Readings"),
    rules.WITHDRAWN: N_("Reading withdrawn"),
}

WORDS = {
    "temperature": N_("Body temperature"),
    "systolic": N_("Blood pressure, upper"),
    "diastolic": N_("Blood pressure, lower"),
    "pulse": N_("Pulse"),
    "saturation": N_("Oxygen saturation"),
}
REASONS = {
    "old": N_("75 or older"),
    "helped": N_("Needs help with daily life"),
    "care": N_("Care needs"),
    "colour": N_("Orange or pink"),
    "car": N_("Sleeps in a car"),
    "immobile": N_("Moves little"),
    "pregnant": N_("Pregnant"),
}
_CHARTS = (("temperature",), ("systolic", "diastolic"), ("pulse",), ("saturation",))


def _reader(measure: rules.Measure) -> Callable[[str], float | None]:
    read = number(measure.least, measure.most)
    return lambda text: read(text.replace(",", ".")) if text.strip() else None


class ReadingForm(Form):
    def check_together(self) -> bool:
        upper, lower = self.values()["systolic"], self.values()["diastolic"]
        if not any(self.values().values()):
            self.refuse(None, _("Give at least one reading."))
        elif upper and lower and lower >= upper:
            self.refuse("diastolic", _("This must be below the upper figure."))
        return not self.errors


for _name, _measure in MEASURES.items():
    _drawn = {"inputmode": "decimal", "class": "short", "autocomplete": "off"}
    setattr(
        ReadingForm,
        _name,
        Text(WORDS[_name], _reader(_measure), hint=_measure.unit, marked=False, attributes=_drawn),
    )


@blueprint.route("/rounds", methods=["GET", "POST"])
@allow(MEDICS)
def listing() -> ResponseReturnValue:
    store = the_store()
    if request.method == "POST":
        rounds.visit(store, staff().name, request.form.get("person", "").replace("\0", ""))
        return done(".listing")
    site.views.note(staff().name, audit.LISTED)
    return page("living/rounds", due=rounds.due(store), reasons=REASONS, today=store.today().isoformat())


@blueprint.route("/people/<person>/readings", methods=["GET", "POST"])
@allow(MEDICS)
def readings(person: str) -> ResponseReturnValue:
    store, values = the_store(), visible(person)
    if "withdraw" in request.form:
        rounds.withdraw(store, staff().name, person, request.form["withdraw"])
        return done(".readings", person=person)
    form = ReadingForm.shown()
    if form.accepted() and form.check_together():
        rounds.measure(store, staff().name, person, form.values())
        return done(".readings", person=person)
    taken = rounds.readings(store, person)
    drawn = [
        (names, _chart(taken, names)) for names in _CHARTS if sum(names[0] in e.values for e in taken) > 1
    ]
    titled = [(MEASURES[names[0]].unit, chart) for names, chart in drawn]
    return page("living/readings", form=form, person=values, readings=taken, charts=titled, **_WORDING)


def _chart(taken: Sequence[Reading], names: Sequence[str]) -> charts.Chart:
    series = [
        charts.Series(_(WORDS[name]), [(e.time, e.values[name]) for e in taken if name in e.values], look)
        for name, look in zip(names, ("first", "second"), strict=False)
    ]
    ends = sorted({taken[0].time, taken[-1].time})
    return charts.draw(series, [(each, f"{the_store().local(each):%m-%d %H:%M}") for each in ends], False)


def _panel(person: Values) -> str:
    if not may("rounds.readings"):
        return ""
    last = rounds.readings(the_store(), person["id"])[-1:]
    return page("living/reading_panel", person=person, readings=last, **_WORDING)


_WORDING = {"names": WORDS, "measures": MEASURES}
PANELS: Panels = {"person": _panel}
