"""Who a warning has reached, who has answered, and what they said on the phone."""

from collections import Counter

from flask import Blueprint, abort, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Conflict
from appliance.domain.roles import EVERYONE, SUPERVISORS
from appliance.features.warnings import settings
from appliance.features.warnings.pages.in_force import audio, translate
from appliance.features.warnings.pages.picture import require
from appliance.features.warnings.store import delivery_queue, drafts, held_alerts, hq_warnings, replies
from appliance.features.warnings.store.delivery_queue import MAIL, SMS, VOICE
from appliance.runtime import doorbell
from appliance.store.box import audit
from appliance.store.sync import texting
from appliance.web.access import allow, staff
from appliance.web.language import _
from appliance.web.site import site, the_store
from appliance.web.staff.layout import WARNINGS, Banner, Item, done, page
from appliance.web.staff.status_lines import Service

blueprint = Blueprint("hearing", __name__)

MENU = [Item(N_("Reports left by phone"), "hearing.spoken", WARNINGS, 30)]
_BY_HAND = N_("Until it works, pass warnings on by phone or radio.")
SERVICES = {
    held_alerts.DELIVERY: Service(N_("Sending warnings"), _BY_HAND),
    held_alerts.PHONE: Service(N_("Phone menu"), _BY_HAND),
}

CHANNELS = {SMS: N_("Text message"), MAIL: N_("E-mail"), VOICE: N_("Phone call")}
STATES = {
    delivery_queue.WAITING: N_("Still trying"),
    delivery_queue.SENT: N_("Sent, not confirmed"),
    delivery_queue.FAILED: N_("Could not be sent"),
    delivery_queue.DROPPED: N_("Not needed any more"),
}
ANSWERS = {"": N_("No answer yet"), replies.NO: N_("Cannot act"), replies.YES: N_("Will act")}
LISTENED = N_("Listened to a report left by phone")
_SERVED_BY = {SMS: texting.SERVICE, MAIL: held_alerts.DELIVERY, VOICE: held_alerts.PHONE}


@blueprint.get("/warnings/<key>/heard")
@allow(EVERYONE)
def report(key: str) -> str:
    store, warning = the_store(), require(key)
    hearers, kept = replies.hearers(store, key), drafts.behind(store, key)
    waiting = {
        each.channel for one in hearers for each in one.dispatches if each.state == delivery_queue.WAITING
    }
    site.views.note(staff().name, audit.LISTED, key)
    return page(
        "warnings/heard",
        warning=warning,
        kept=kept,
        hearers=hearers,
        counts=Counter(each.answer for each in hearers),
        question=next((each.question for each in kept.draft.words.values() if each.question), "")
        if kept
        else "",
        survey=sorted(Counter(each.survey for each in hearers if each.survey).items()),
        refuges=sorted(hq_warnings.reach(store, key), key=lambda each: (each.read, each.has)),
        stalled=[each for each in sorted(waiting) if not _is_served(each)],
        stands=held_alerts.is_worth_sending(store, key),
        channels=CHANNELS,
        states=STATES,
        answers=ANSWERS,
    )


@blueprint.post("/warnings/<key>/heard")
@allow(EVERYONE)
def take_down(key: str) -> ResponseReturnValue:
    """Record a recipient's answer that reached staff in some other way."""
    answer, _gap, recipient = request.form.get("answer", "").partition(" ")
    known = [each.recipient.id for each in replies.hearers(the_store(), key)]
    if answer not in (replies.YES, replies.NO) or recipient not in known:
        abort(400)
    replies.note(the_store(), key, recipient, answer=answer, via=staff().name)
    return done(".report", key=key)


@blueprint.post("/warnings/<key>/again")
@allow(SUPERVISORS)
def again(key: str) -> ResponseReturnValue:
    store, warning = the_store(), require(key)
    if not held_alerts.is_worth_sending(store, key):
        raise Conflict("This warning is over, so it was not sent again.")
    silent = [each.recipient for each in replies.hearers(store, key) if not each.answer]
    delivery_queue.send_again(store, warning.alert, silent, translate)
    return done(".report", key=key)


@blueprint.route("/phone-reports", methods=["GET", "POST"])
@allow(EVERYONE)
def spoken() -> ResponseReturnValue:
    if request.method == "POST":
        replies.mark_heard(the_store(), min(abs(request.form.get("heard", 0, int)), 2**31 - 1))
        return done(".spoken")
    return page("warnings/spoken", reports=replies.reports(the_store()))


@blueprint.get("/phone-reports/<int:number>")
@allow(EVERYONE)
def listen(number: int) -> ResponseReturnValue:
    site.views.note(staff().name, LISTENED, str(number))
    return audio(replies.recording(the_store(), min(number, 2**31 - 1)))


def _is_served(channel: str) -> bool:
    store = the_store()
    is_set_up = channel != MAIL or all(
        store.settings[each] for each in (settings.MAIL_SERVER, settings.MAIL_FROM)
    )
    return is_set_up and doorbell.is_running(store.folder, _SERVED_BY[channel])


def banner() -> Banner | None:
    store = the_store()
    if not store.settings[settings.PHONE] or request.endpoint == "hearing.spoken":
        return None
    link = url_for("hearing.spoken"), _("Reports left by phone")
    return (
        Banner(_("Someone has left a report."), *link)
        if replies.reports(store, ~replies.SpokenReport.heard)
        else None
    )
