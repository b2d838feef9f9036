"""The demo's relays, on mock pins, and fictional alerts to play to them."""

from contextlib import ExitStack
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.features.warnings.rules import alerts as cap
from appliance.features.warnings.rules import relays as kinds
from appliance.features.warnings.rules.alerts import Alert, Area, Info, Reference
from appliance.features.warnings.rules.areas import ALL, REFUGE
from appliance.features.warnings.rules.warnings import ISSUED, MAIL, PUSH
from appliance.features.warnings.store import alert_intake, held_alerts, relays
from appliance.runtime import pins
from appliance.store import Store

SENDER = "agency@fictional.example"
_RELAYS = ((kinds.GAS, 17), (kinds.DOORS, 27), (kinds.LIFTS, 22), (kinds.POWER, 25), (kinds.SIREN, 12))
_HEADLINES = {
    "Tsunami": {"en": "Fictional: a 3 m tsunami is expected", "ja": "架空：3mの津波が予想されます"},
    "Earthquake": {"en": "Fictional: a strong earthquake has struck", "ja": "架空：強い地震が発生しました"},
}
PLAYS = {
    "earthquake": N_("A strong earthquake"),
    "tsunami": N_("A tsunami warning"),
    "drill": N_("A tsunami warning in a drill"),
    "forged": N_("An unsigned warning by e-mail"),
    "cancel": N_("Cancel them all"),
}


def begin(store: Store, stack: ExitStack) -> list[Blueprint]:
    return [start(store, stack)]


def start(store: Store, stack: ExitStack) -> Blueprint:
    board = stack.enter_context(pins.virtual())
    for kind, pin in _RELAYS:
        relays.save(store, "demo", None, f"GPIO {pin}", kind, pin, in_drills=kind == kinds.SIREN)
    return _pages(store, board)


def play(store: Store, name: str) -> None:
    if name == "cancel":
        alert_intake.end_rehearsal(store)
        played = [each.alert for each in held_alerts.current(store) if each.held.source != ISSUED]
        references = tuple(Reference(each.sender, each.identifier, each.sent) for each in played)
        cancel = Alert(_identifier(store), SENDER, store.now(), msg_type=cap.CANCEL, references=references)
        alert_intake.take(store, [cancel], alert_intake.Origin(PUSH, trusted=True, live=True))
    elif name == "drill":
        alert_intake.rehearse(store, _fictional(store, "Tsunami"))
    else:
        origin = (
            alert_intake.Origin(MAIL, trusted=False)
            if name == "forged"
            else alert_intake.Origin(PUSH, True, True)
        )
        alert_intake.take(
            store, [_fictional(store, "Earthquake" if name == "earthquake" else "Tsunami")], origin
        )


def _fictional(store: Store, event: str) -> Alert:
    now, area = store.now(), Area("Fictional Town", geocodes=((REFUGE, ALL),))
    infos = tuple(
        Info(
            event, language, "Immediate", cap.SEVERE, "Observed", headline, expires=now + 1800, areas=(area,)
        )
        for language, headline in _HEADLINES[event].items()
    )
    return Alert(_identifier(store), SENDER, now, infos=infos)


def _identifier(store: Store) -> str:
    return f"fictional-{int(store.clock.monotonic() * 1000)}"


def _pages(store: Store, board: Any) -> Blueprint:
    pages = Blueprint("virtual_warnings", __name__, template_folder="templates")

    @pages.route("/staff/demo/warnings", methods=["GET", "POST"])
    def bench() -> ResponseReturnValue:
        if request.method == "POST":
            play(store, request.form["play"] if request.form.get("play") in PLAYS else abort(400))
            return redirect(request.path, 303)
        wired = [each for each in relays.listed(store) if each.pin]
        levels = [(each, bool(board.pin(each.pin).state) == bool(each.active_high)) for each in wired]
        return render_template("virtual/warnings.html", plays=PLAYS, levels=levels)

    bench.__dict__["access"] = EVERYONE
    return pages
