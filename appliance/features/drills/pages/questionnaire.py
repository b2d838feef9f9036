"""What participants thought of the drill."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from flask import request

from appliance.domain.problems import N_
from appliance.features.drills.store import questionnaires
from appliance.formats.text import read_text
from appliance.store.people import visits
from appliance.web.access import public
from appliance.web.forms import Choice, Form, Text
from appliance.web.language import _
from appliance.web.public.journey import Link, page
from appliance.web.site import AlwaysReal, mode, the_store

blueprint = AlwaysReal("questionnaire", __name__)

LINK = Link(N_("How was the drill?"), "questionnaire.participant", lambda: bool(mode().store.drill))

ASKED = {
    "heard": N_("I heard the warning and understood it"),
    "way": N_("I knew where to go"),
    "registering": N_("Registering was easy"),
    "ready": N_("I know what to do in a real disaster"),
}
_SCALE = {"5": N_("Yes"), "4": N_("Mostly"), "3": N_("Partly"), "2": N_("Hardly"), "1": N_("No")}


@blueprint.route("/drill", methods=["GET", "POST"])
@public
def participant() -> str:
    return page("drills/questionnaire", **ask(questionnaires.PARTICIPANT, ASKED))


def ask(kind: str, questions: Mapping[str, str]) -> dict[str, Any]:
    """The values for a questionnaire's page."""
    if (drill := questionnaires.open_drill(the_store())) is None:
        return {"said": _("There is no drill to answer about.")}
    fields: dict[str, Any] = {
        name: Choice(text, options=_SCALE, marked=False) for name, text in questions.items()
    }
    fields["comment"] = Text(N_("What should change?"), partial(read_text, most=500), attributes={"rows": 3})
    made: type[Form] = type("Questions", (Form,), fields)
    form, token = made.shown(), request.form.get("token", "")
    token = token if re.fullmatch("[0-9a-f]{24}", token) else visits.new_token()
    if form.accepted():
        given = form.values()
        scores = {name: int(given[name]) for name in questions if given[name]}
        if scores or given["comment"]:
            questionnaires.answer(the_store(), drill.id, token, kind, scores, given["comment"])
            return {"said": _("Thank you. Your answers are saved.")}
        form.refuse(None, _("Answer at least one question."))
    return {"form": form, "token": token}
