"""The gate screen. It faces the public, so it is told a verdict and never who it was about."""

from math import ceil
from typing import Any, NamedTuple

from flask import Blueprint, g, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import TooManyRequests

from appliance.domain.gate import Mode, Verdict
from appliance.domain.problems import N_, Problem
from appliance.runtime.limits import Limit
from appliance.runtime.settings import site as settings
from appliance.runtime.supervisor import OK
from appliance.store.gate import readers, screens, taps
from appliance.store.gate.screens import Screen
from appliance.store.gate.verdicts import Door
from appliance.web import demands, errors, language
from appliance.web.access import public
from appliance.web.site import site, the_store

blueprint = Blueprint("screen", __name__)

COOKIE = "refuge_gate"
# Numbers from one screen: at once, and then each second.
BURST, PER_SECOND = 30, 2


class Face(NamedTuple):
    """One thing that the screen can show. `look` is its colour, its sign and its sound."""

    look: str
    word: str
    advice: str = ""


_SEE_STAFF = N_("See staff")
_NOT_COUNTED = N_("You have not been counted.")
_AGAIN = N_("Tap again")
FACES = {
    "ready": Face("idle", N_("Tap your card"), N_("Or scan your band.")),
    "no_reader": Face("idle", N_("Scan your band"), N_("Cards cannot be read now. With no band, see staff.")),
    "peacetime": Face("idle", N_("Not open"), N_("Nobody is counted until staff open the refuge.")),
    "offline": Face("stop", _SEE_STAFF, N_("This screen has lost touch with the box.")),
    "staff": Face("stop", _SEE_STAFF, _NOT_COUNTED),
    Verdict.IN: Face("in", N_("In")),
    Verdict.OUT: Face("out", N_("Out")),
    Verdict.UNKNOWN: Face("new", N_("New here"), N_("You are counted in. Ask staff for your code.")),
    Verdict.HOUSEHOLD: Face("in", N_("In"), N_("Tell staff who came with you.")),
    Verdict.READ: Face("again", N_("Card read"), _NOT_COUNTED),
    Verdict.AGAIN: Face("again", _AGAIN, N_("Take the card away, then tap it once more.")),
    Verdict.UNREADABLE: Face("again", _AGAIN, N_("Hold one card still on the reader.")),
    Verdict.CHANGING: Face(
        "stop", N_("Use another card"), N_("This one's id keeps changing. Use a transit card, or see staff.")
    ),
    Verdict.CLOSED: Face("stop", _SEE_STAFF, N_("Nobody is counted until staff open the refuge.")),
}


@blueprint.route("/gate", methods=["GET", "POST"])
@public
@demands.queued(demands.Lane.TAPS)
def show() -> ResponseReturnValue:
    if (screen := _this_screen()) is None:
        return errors.answer(Problem("This device is not a gate screen. Ask staff to set it up."), 404)
    if request.method == "POST":
        _enter(screen, request.form.get("number", ""))
        return redirect(url_for(".show"), 303)
    g.language = first = _language()
    second = "en" if first != "en" else None
    return render_template("public/gate.html", faces=FACES, state=_state(screen), second=second)


@blueprint.route("/gate/state", methods=["GET", "POST"])
@public
@demands.queued(demands.Lane.TAPS)
def state() -> ResponseReturnValue:
    """Answered at once, and asked for often. A request that waited for a tap would hold a thread."""
    if (screen := _this_screen()) is None:
        return jsonify(), 404
    if request.method == "POST":
        _enter(screen, request.form.get("number", ""))
    return jsonify(_state(screen))


def _this_screen() -> Screen | None:
    return screens.find(the_store(), request.cookies.get(COOKIE, ""))


def _language() -> str:
    """The refuge's own, since the screen is read by everyone and not by the device's owner."""
    asked = request.args.get("lang", "")
    return asked if asked in language.NAMES else the_store().settings[settings.LANGUAGE]


def _enter(screen: Screen, number: str) -> None:
    store = the_store()
    limit = site.kept.setdefault("gate screens", Limit(BURST, PER_SECOND, store.clock.monotonic))
    if wait := limit.take(screen.id):
        raise TooManyRequests(retry_after=ceil(wait))
    if number.strip():
        Door(store, screen.door, Mode(screen.mode)).enter(number)


def _state(screen: Screen) -> dict[str, Any]:
    if tap := taps.news(the_store(), screen.doors):
        return {"face": tap.verdict if tap.verdict in FACES else "staff", "tap": tap.tick}
    return {"face": _idle(screen), "tap": None}


def _idle(screen: Screen) -> str:
    store = the_store()
    if not store.settings[settings.OPEN]:
        return "peacetime"
    working = [each.name for each in readers.listed(store) if each.state == OK and each.mode != Mode.DESK]
    return "ready" if (screen.reader in working if screen.reader else working) else "no_reader"
