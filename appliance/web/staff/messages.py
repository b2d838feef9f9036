"""What a refuge and headquarters say to each other, and how much of it has got through."""

from functools import partial

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.reports import LARGEST
from appliance.domain.roles import EVERYONE, MANAGERS
from appliance.formats.roster.values import read_text
from appliance.runtime.settings import links as settings
from appliance.runtime.settings.kinds import whole
from appliance.store import messages, outbox, peers, services
from appliance.web.access import allow, staff
from appliance.web.forms import Choice, Form, Text
from appliance.web.language import _
from appliance.web.site import the_store
from appliance.web.staff.layout import LINKS, Item, done, page
from appliance.web.staff.reports import ITEM_WORDS

blueprint = Blueprint("messages", __name__)

MENU = [
    Item(N_("What headquarters has"), "messages.delivery", LINKS, 10, "refuge"),
    Item(N_("Relief requests"), "messages.requests", LINKS, 20),
    Item(N_("Write to the refuges"), "messages.write", LINKS, 25, "hq"),
]


class RequestForm(Form):
    item = Choice(N_("What is needed?"), required=True, options=ITEM_WORDS)
    quantity = Text(
        N_("Quantity"),
        whole(1, LARGEST),
        required=True,
        attributes={"inputmode": "numeric", "class": "short"},
    )
    note = Text(N_("Note"), hint=N_("It does not go over amateur radio."))


class MessageForm(Form):
    refuge = Choice(N_("To"), required=True)
    text = Text(N_("Message"), partial(read_text, most=1000), required=True, attributes={"rows": 4})


@blueprint.route("/headquarters", methods=["GET", "POST"])
@allow(EVERYONE)
def delivery() -> ResponseReturnValue:
    store = the_store()
    if request.method == "POST":
        peers.wake_links(store)
        return done(".delivery", _("Calling headquarters."))
    states, partners = services.states(store), peers.partners(store)
    addressed = store.settings[settings.URL] or any(peer.card.address for peer in partners)
    usable = peers.SERVICES if addressed else (peers.RADIO,)
    return page(
        "links/delivery",
        partners=[(peer, outbox.count(store, peer)) for peer in partners],
        links={name: states[name] for name in usable if name in states},
        messages=messages.recent(store),
    )


@blueprint.route("/requests", methods=["GET", "POST"])
@allow(EVERYONE)
def requests() -> ResponseReturnValue:
    store, form = the_store(), RequestForm.shown()
    at_hq = peers.is_hq(store)
    if not at_hq and form.accepted():
        messages.ask(store, staff().name, **form.values())
        return done(".requests")
    return page(
        "links/requests", form=form, requests=messages.requests(store)[:200], items=ITEM_WORDS, at_hq=at_hq
    )


@blueprint.post("/requests/mark")
@allow(EVERYONE)
def mark() -> ResponseReturnValue:
    """Headquarters answers a request, and its refuge closes it."""
    store = the_store()
    kind = messages.ANSWERED if peers.is_hq(store) else messages.CLOSED
    messages.mark(
        store, staff().name, request.form.get("topic", ""), kind, read_text(request.form.get("text", ""))
    )
    return done(".requests")


@blueprint.route("/messages", methods=["GET", "POST"])
@allow(MANAGERS)
def write() -> ResponseReturnValue:
    store, form = the_store(), MessageForm.shown()
    partners = peers.partners(store) if peers.is_hq(store) else []
    named = {peer.card.code: f"{peer.card.code} {peer.card.name}" for peer in partners}
    form.refuge.options = ({messages.EVERY_REFUGE: N_("Every refuge")} if partners else {}) | named
    if form.accepted():
        messages.send(store, staff().name, **form.values())
        return done(".write")
    sent = [(each, messages.reach(each, partners)) for each in messages.recent(store)]
    return page("links/write", form=form, sent=sent)


def _latest() -> str:
    recent = [] if peers.is_hq(the_store()) else messages.recent(the_store(), 3)
    return page("links/message_panel", messages=recent) if recent else ""


PANELS = {"overview": _latest}
