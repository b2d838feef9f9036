"""The rules by which warnings switch relays."""

import zlib
from collections.abc import Callable

from flask import abort, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Conflict, Problem
from appliance.domain.roles import MANAGERS
from appliance.features.warnings.pages import warning_words as named
from appliance.features.warnings.rules.relays import ANY, KINDS, Rule
from appliance.features.warnings.store import relays
from appliance.runtime.settings import kinds
from appliance.web.access import allow, staff
from appliance.web.forms import Boxes, Choice, Form, Text
from appliance.web.site import AlwaysReal, the_store
from appliance.web.staff.layout import WARNINGS, Item, done, page

blueprint = AlwaysReal("rules", __name__)

MENU = [Item(N_("Rules for the relays"), "rules.listed", WARNINGS, 60)]

_HAZARDS = named.HAZARDS | {ANY: N_("Any danger")}
_NUMBER = {"inputmode": "decimal", "class": "short"}


def optional_number(least: float, most: float) -> Callable[[str], float | None]:
    return lambda typed: kinds.number(least, most)(typed) if typed.strip() else None


def _actions(ticked: list[str]) -> tuple[str, ...]:
    if not (actions := tuple(kind for kind in KINDS if kind in ticked)):
        raise Problem("This is needed.")
    return actions


class RuleForm(Form):
    hazard = Choice(N_("Kind of danger"), required=True, options=_HAZARDS)
    severity = Choice(
        N_("Least severity"),
        required=True,
        hint=N_("In Japan, severe is a tsunami warning or intensity 5-lower. Many reports give no severity."),
        options=named.SEVERITIES,
    )
    magnitude = Text(N_("Least magnitude"), optional_number(0, 10), attributes=_NUMBER)
    km = Text(
        N_("Greatest distance from the epicentre, in km"), optional_number(1, 20_000), attributes=_NUMBER
    )
    actions = Boxes(N_("What should happen?"), _actions, required=True, options=named.ACTIONS)


@blueprint.get("/rules")
@allow(MANAGERS)
def listed() -> str:
    return page("warnings/rules", rules=relays.rules(the_store()), hazards=_HAZARDS)


@blueprint.route("/rules/<int:number>", methods=["GET", "POST"])
@allow(MANAGERS)
def change(number: int) -> ResponseReturnValue:
    """Edit or remove a rule. Number 0 adds a new one."""
    rules = relays.rules(the_store())
    if number > len(rules):
        abort(404)
    form, seen = (
        RuleForm.shown(rules[number - 1]._asdict() if number else None),
        str(zlib.crc32(repr(rules).encode())),
    )
    if (removing := "remove" in request.form) or form.accepted():
        # Rules go by their place in the list, so a second tap on Remove would take the next one.
        if request.form.get("seen") != seen:
            raise Conflict("The rules have changed since this page was opened. Look at them again.")
        place = number - 1 if number else len(rules)
        rules[place : place + 1] = [] if removing else [Rule(**form.values())]
        relays.set_rules(the_store(), staff().name, rules)
        return done(".listed")
    return page("warnings/rule", form=form, number=number, seen=seen)
