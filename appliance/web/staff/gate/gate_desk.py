"""The desk at the gate: numbers typed or scanned, the latest taps, and who came along."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.gate import COUNTED, Mode, Verdict
from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.store.box import audit
from appliance.store.gate import taps, verdicts
from appliance.store.people import presence, roster
from appliance.web import demands
from appliance.web.access import allow, staff
from appliance.web.forms import Choice, Form, Text
from appliance.web.language import _
from appliance.web.site import site, the_store
from appliance.web.staff.gate.readers import DIRECTIONS
from appliance.web.staff.layout import PEOPLE, Item, Panels, done, page
from appliance.web.staff.people.person_page import visible

blueprint = Blueprint("gate", __name__)

MENU = [
    Item(N_("Gate"), "gate.desk", PEOPLE, 5),
    Item(N_("Virtual card reader"), "virtual_gate.cards", PEOPLE, 7),
]

VERDICTS = {
    Verdict.IN: N_("Came in."),
    Verdict.OUT: N_("Went out."),
    Verdict.UNKNOWN: N_("Counted in with no name yet."),
    Verdict.HOUSEHOLD: N_("Arrived. Others of the household are expected."),
    Verdict.READ: N_("Card read. Nobody was counted."),
    Verdict.AGAIN: N_("Take the card away and tap it again, to see whether its id stays the same."),
    Verdict.UNREADABLE: N_("A card gave an answer that could not be read."),
    Verdict.CHANGING: N_(
        "This card or phone changes its id at each tap. Use a transit card, a band or a pass."
    ),
    Verdict.CLOSED: N_("Not counted: the refuge is not open."),
    Verdict.NEVER_IN: N_("Not counted: going out, but never counted in."),
    Verdict.RETIRED: N_("Not counted: this card was taken off this person's record."),
    Verdict.HANDED_BACK: N_("Not counted: this band's wearer has left. Check them in, or give it out anew."),
    Verdict.ELSEWHERE: N_(
        "Not counted: last seen at another refuge. Check who they are, then check them in."
    ),
    Verdict.SHARED: N_("Not counted: two records have this card or band."),
    Verdict.NO_SUCH_CODE: N_("Not counted: this is not a band number, or anyone's pass or card."),
}
_SHOWN = 15


class EntryForm(Form):
    number = Text(
        N_("Band or pass number"),
        required=True,
        attributes={"autofocus": "", "autocapitalize": "characters", "class": "medium"},
    )
    mode = Choice(N_("Which way"), options=DIRECTIONS)


@blueprint.route("/gate", methods=["GET", "POST"])
@allow(EVERYONE)
@demands.queued(demands.Lane.TAPS)
def desk() -> ResponseReturnValue:
    form = EntryForm.shown({"mode": request.args.get("mode", Mode.TOGGLE)})
    if form.accepted():
        with form.catching("number"):
            if onward := _enter(form):
                return onward
    store = the_store()
    site.views.note(staff().name, audit.LISTED)
    latest = [(tap, roster.get(store, tap.person or "")) for tap in taps.recent(store, _SHOWN)]
    return page(
        "gate/desk",
        form=form,
        households=verdicts.households_waiting(store),
        latest=latest,
        undoable={presence.last_move(store, person["id"]) for _tap, person in latest if person} - {""},
        verdicts=VERDICTS,
        counted=COUNTED,
    )


@blueprint.route("/people/<person>/along", methods=["GET", "POST"])
@allow(EVERYONE)
def along(person: str) -> ResponseReturnValue:
    store, values = the_store(), visible(person)
    if request.method == "POST":
        count = verdicts.came_along(store, staff().name, person, request.form.getlist("came"))
        return done(".desk", _("Came along: %(count)s", count=count))
    return page("gate/along", person=values, companions=verdicts.companions(store, values))


def _enter(form: EntryForm) -> ResponseReturnValue | None:
    mode = Mode(form.mode.value or Mode.TOGGLE)
    tap = verdicts.Door(the_store(), "desk", mode, staff().name).enter(form.number.value, by_staff=True)
    if tap.verdict is Verdict.HOUSEHOLD:
        return redirect(url_for(".along", person=tap.person), 303)
    if tap.verdict in COUNTED:
        return done(".desk", _(VERDICTS[tap.verdict]), mode=mode)
    form.refuse("number", _(VERDICTS[tap.verdict]))
    # A scanner would add the next number to the end of this one.
    form.number.data = ""
    return None


def _overview() -> str:
    store = the_store()
    counts = {
        "households": len(verdicts.households_waiting(store)),
        "out_long": presence.count_out_long(store),
    }
    return render_template("staff/gate/overview_panel.html", **counts) if any(counts.values()) else ""


PANELS: Panels = {"overview": _overview}
