"""Finding someone who offered a skill, and giving them a task or a shift."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from appliance.domain import fields
from appliance.domain.fields import Values
from appliance.domain.problems import N_, Problem
from appliance.domain.roles import EVERYONE
from appliance.features.living.store import volunteers
from appliance.store.box import audit
from appliance.store.people import roster
from appliance.web.access import allow, staff
from appliance.web.forms import Choice, Form, Text
from appliance.web.site import site, the_store
from appliance.web.staff.layout import LIVING, Item, Panels, done, page
from appliance.web.staff.people.person_page import visible

blueprint = Blueprint("volunteers", __name__)

MENU = [Item(N_("Volunteers"), "volunteers.listing", LIVING, 50, "refuge")]
ENTRIES = {
    volunteers.GIVEN: N_("Given a task"),
    volunteers.DONE: N_("Task done"),
    volunteers.CANCELLED: N_("Task cancelled"),
}

DAYS_AHEAD = 7
_CLOCK = {"inputmode": "numeric", "class": "short"}


def _time_of_day(text: str) -> time | None:
    if not (plain := unicodedata.normalize("NFKC", text).strip()):
        return None
    found = re.fullmatch(r"([01]?[0-9]|2[0-4])[:.時]?([0-5][0-9])?分?", plain)
    if not found:
        raise Problem("It looks like %(example)s.", example="18:30")
    return time(int(found[1]) % 24, int(found[2] or 0))


class TaskForm(Form):
    text = Text(N_("Task"), required=True, hint=N_("They see it on their household's page."))
    day = Choice(N_("Day"), marked=False)
    starts = Text(N_("Starts at"), _time_of_day, marked=False, attributes=_CLOCK)
    ends = Text(N_("Ends at"), _time_of_day, marked=False, attributes=_CLOCK)

    def shift(self) -> tuple[int, int]:
        """The shift's start and end. One that ends earlier than it starts runs through midnight."""
        starts, ends = self.starts.value, self.ends.value
        if starts is None and ends is None:
            return 0, 0
        if starts is None or ends is None or not self.day.value:
            raise Problem("A shift needs a day, a start and an end.")
        day, zone = date.fromisoformat(self.day.value), the_store().local().tzinfo
        first = datetime.combine(day, starts, zone)
        last = datetime.combine(day + timedelta(days=ends <= starts), ends, zone)
        return int(first.timestamp()), int(last.timestamp())


@blueprint.get("/volunteers")
@allow(EVERYONE)
def listing() -> str:
    store, skill = the_store(), request.args.get("skill", "")
    everyone = volunteers.offering(store)
    offered = [each for person in everyone for each in person.get("skills", ())]
    skills = {each: offered.count(each) for each in (*fields.LISTS["skills"], *offered) if each in offered}
    found = [person for person in everyone if not skill or skill in person.get("skills", ())]
    pending = [each for each in volunteers.tasks(store, [p["id"] for p in found]) if each.done is None]
    stranded = [(task, roster.get(store, task.person)) for task in volunteers.stranded(store)]
    site.views.note(staff().name, audit.LISTED)
    return page(
        "living/volunteers", found=found, skills=skills, skill=skill, tasks=pending, stranded=stranded
    )


@blueprint.route("/people/<person>/tasks", methods=["GET", "POST"])
@allow(EVERYONE)
def tasks(person: str) -> ResponseReturnValue:
    store, values = the_store(), visible(person)
    for button, kind in (("done", volunteers.DONE), ("cancel", volunteers.CANCELLED)):
        if button in request.form:
            volunteers.end(store, staff().name, [values["id"]], request.form[button], kind)
            return done(".tasks", person=person)
    days = [(store.today() + timedelta(days=ahead)).isoformat() for ahead in range(DAYS_AHEAD)]
    form = TaskForm.shown({"day": days[0]})
    form.day.options = dict(zip(days, days, strict=True))
    if form.accepted():
        with form.catching("starts"):
            volunteers.give(store, staff().name, person, form.text.value, *form.shift())
            return done(".tasks", person=person)
    return page("living/tasks", form=form, person=values, tasks=volunteers.tasks(store, [values["id"]]))


def _panel(person: Values) -> str:
    return page("living/task_panel", person=person) if person.get("skills") else ""


PANELS: Panels = {"person_later": _panel}
