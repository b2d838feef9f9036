"""The texts that came and went, writing one, and the gateway's settings."""

from functools import partial

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Problem
from appliance.domain.roles import EVERYONE, MANAGERS, SUPERVISORS
from appliance.features.sms import settings as sms
from appliance.features.sms.rules import replies
from appliance.features.sms.store import senders, sms_inbox, sms_queue
from appliance.features.sms.store.sms_queue import TextOut
from appliance.formats.text import read_text
from appliance.store.box import audit
from appliance.web import language
from appliance.web.access import allow, staff
from appliance.web.forms import Choice, Form, Text
from appliance.web.forms.sent import once
from appliance.web.language import _
from appliance.web.site import site, the_store
from appliance.web.staff.layout import RELIEF, Item, Panels, done, page
from appliance.web.staff.paging import PAGE_SIZE, page_number
from appliance.web.staff.status_lines import Service

blueprint = Blueprint("texts", __name__)

MENU = [
    Item(N_("Text messages"), "texts.listing", RELIEF, 50),
    Item(N_("Virtual phone"), "virtual_phone.phone", RELIEF, 95),
]
SERVICES = {
    sms_queue.SERVICE: Service(
        N_("Modem for text messages"), N_("Check the modem and its SIM. Texts wait, and go once it works.")
    )
}

STATES = {
    sms_queue.WAITING: N_("Waiting to be sent"),
    sms_queue.SENT: N_("Taken by the network"),
    sms_queue.FAILED: N_("Not sent"),
}
_OUTCOMES = {
    replies.THANKS: N_("Head count"),
    replies.NEWS: N_("News from a shelter"),
    replies.UNKNOWN_CODE: N_("Unknown shelter code"),
    replies.UNREGISTERED: N_("Unregistered number"),
    replies.WRONG_FORMAT: N_("Wrong format"),
    sms_inbox.REPLY: N_("A reply, so not answered"),
    sms_queue.NOTICE: N_("A carrier's notice"),
    sms_queue.CLAIMED: N_("An answer to another page"),
    sms_queue.FAULT: N_("The box could not handle this text"),
}
_ONE, _ALL, _GROUP = "one", "all", "group:"


def _number(typed: str) -> str:
    return typed.strip() and sms_queue.read_number(the_store(), typed)


class TextForm(Form):
    to = Choice(N_("To"), required=True)
    number = Text(N_("The number, if to one phone"), _number, marked=False, attributes={"inputmode": "tel"})
    text = Text(
        N_("Message"), partial(read_text, most=sms_queue.LONGEST), required=True, attributes={"rows": 4}
    )


class SettingsForm(Form):
    language = Choice(
        N_("Language of replies"), options={code: language.NAMES[code] for code in language.FOR_STAFF}
    )
    approve = Choice(
        N_("Which head counts wait for approval?"),
        required=True,
        options={"all": N_("All of them"), "doubtful": N_("Only doubtful ones")},
    )
    duty_phone = Text(N_("Duty phone"), _number, hint=N_("It gets a text when a head count waits."))
    headquarters = Text(
        N_("Headquarters' phone"), _number, hint=N_("A refuge sends its own head count there.")
    )


@blueprint.get("/texts")
@allow(EVERYONE)
def listing() -> str:
    store, number = the_store(), page_number()
    site.views.note(staff().name, audit.LISTED)
    window = {"most": PAGE_SIZE, "skip": (number - 1) * PAGE_SIZE}
    came, went = sms_queue.incoming(store, **window), sms_queue.outgoing(store, **window)
    return page(
        "sms/texts",
        came=came,
        went=went,
        number=number,
        more=PAGE_SIZE in (len(came), len(went)),
        names={each.number: each.name for each in senders.listed(store)},
        states=STATES,
        outcomes=_OUTCOMES,
        **_queue(),
    )


@blueprint.route("/texts/write", methods=["GET", "POST"])
@allow(SUPERVISORS)
def write() -> ResponseReturnValue:
    store, number = the_store(), request.args.get("number")
    form, groups = TextForm.shown({"to": _ONE, "number": number} if number else {}), _groups()
    form.to.options = {_ONE: N_("One phone")} | {
        key: f"{_group_name(key)} ({len(numbers)})" for key, numbers in groups.items()
    }
    if form.accepted():
        with form.catching("number"):
            if (form.to.value == _ONE) != bool(form.number.value):
                raise Problem("Give a number for one phone, and none for a group.")
            numbers, about = groups.get(form.to.value, [form.number.value]), f"staff {once()}"
            sms_queue.send_to_all(store, numbers, form.text.value, about)
            return done(".listing", _("Texts waiting to be sent: %(count)s.", count=len(numbers)))
    return page("form", form=form, title=_("Write a text"), button=_("Send"))


@blueprint.post("/texts/queue")
@allow(SUPERVISORS)
def manage_queue() -> ResponseReturnValue:
    if "stop" in request.form:
        sms_queue.withdraw(the_store(), request.form["stop"])
    else:
        sms_queue.retry_failed(the_store())
    return done(".listing")


@blueprint.route("/texts/settings", methods=["GET", "POST"])
@allow(MANAGERS)
def settings() -> ResponseReturnValue:
    store = the_store()
    form = SettingsForm.shown({each.key.removeprefix("sms."): store.settings[each] for each in sms.SETTINGS})
    if form.accepted():
        store.settings.update({f"sms.{name}": value for name, value in form.values().items()})
        return done(".listing")
    return page("form", form=form, title=_("Settings for texts"))


def _groups() -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for sender in senders.listed(the_store()):
        for key in (_ALL, *([_GROUP + sender.team] if sender.team else [])):
            groups.setdefault(key, []).append(sender.number)
    return dict(sorted(groups.items()))


def _group_name(key: str) -> str:
    return _("Every registered phone") if key == _ALL else key.removeprefix(_GROUP)


def _queue() -> dict[str, int]:
    store = the_store()
    counts = {
        each: sms_queue.count(store, TextOut.state == each) for each in (sms_queue.WAITING, sms_queue.FAILED)
    }
    return counts | {"has_modem": sms_queue.is_set_up(store)}


def _status_panel() -> str:
    queue = _queue()
    return page("sms/texts_panel", **queue) if any(queue.values()) else ""


PANELS: Panels = {"status": _status_panel}
