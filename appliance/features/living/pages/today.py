"""On a household's own page: the daily check, and its volunteers' tasks."""

from collections.abc import Sequence
from typing import Any

from flask import request
from flask.typing import ResponseReturnValue

from appliance.domain.fields import Values
from appliance.domain.presence import PRESENT
from appliance.features.living.pages.public_parts import living_page
from appliance.features.living.store import rounds, volunteers
from appliance.store.people import households
from appliance.store.people.visits import Visit
from appliance.web.public.journey import go, in_visit, pages
from appliance.web.site import the_store
from appliance.web.staff.layout import Panels

blueprint = pages("today")


def household_today(members: Sequence[Values]) -> dict[str, Any]:
    tasks = volunteers.tasks(the_store(), [each["id"] for each in members])
    return {
        "unchecked": rounds.unchecked(the_store(), members),
        "tasks": [each for each in tasks if each.done is None],
        "names": {each["id"]: each.get("name", "") for each in members},
    }


@blueprint.post("/v/<token>/same")
@in_visit
def same(visit: Visit) -> ResponseReturnValue:
    rounds.same_as_yesterday(the_store(), households.registered(the_store(), visit))
    return go("household.home", saved=1)


@blueprint.get("/v/<token>/changed")
@in_visit
def changed(visit: Visit) -> ResponseReturnValue:
    here = [each for each in households.registered(the_store(), visit) if each["presence"] in PRESENT]
    return go("register.health", key=here[0]["id"]) if len(here) == 1 else living_page("who", members=here)


@blueprint.post("/v/<token>/done")
@in_visit
def done(visit: Visit) -> ResponseReturnValue:
    members = [each["id"] for each in households.registered(the_store(), visit)]
    volunteers.end(the_store(), households.ACTOR, members, request.form.get("task", ""))
    return go("household.home", saved=1)


def _panel(members: Sequence[Values]) -> str:
    today = household_today(members)
    return living_page("today", today=today) if today["unchecked"] or today["tasks"] else ""


PANELS: Panels = {"household": _panel}
