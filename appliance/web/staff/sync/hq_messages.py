"""What a refuge and headquarters say to each other, and how much of it has got through."""

from functools import partial
from typing import Any

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.reports import LARGEST
from appliance.domain.roles import EVERYONE, MANAGERS
from appliance.features.relief.pages.relief_words import labelled
from appliance.features.relief.rules import needs
from appliance.features.relief.rules.rations import ON_DEMAND, Ration
from appliance.features.relief.store import rations
from appliance.features.sms.store import senders
from appliance.formats.roster.values import read_text
from appliance.runtime.settings import links as settings
from appliance.runtime.settings.kinds import whole
from appliance.store.box import services
from appliance.store.sync import hq_messages, outbox, peers
from appliance.web.access import allow, staff
from appliance.web.forms import Choice, Form, Text
from appliance.web.language import _
from appliance.web.site import the_store
from appliance.web.staff.layout import LINKS, RELIEF, Item, done, page
from appliance.web.staff.sync.reports import ITEM_WORDS

blueprint = Blueprint("messages", __name__)

MENU = [
    Item(N_("What headquarters has"), "messages.delivery", LINKS, 10, "refuge"),
    Item(N_("Relief requests"), "messages.requests", RELIEF, 15),
    Item(N_("Write to the refuges"), "messages.write", LINKS, 25, "hq"),
]


_SUPPLY = "supply:"


class RequestForm(Form):
    refuge = Text(N_("Shelter's code"), required=True, attributes={"class": "medium"})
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
        messages=hq_messages.recent(store),
    )


@blueprint.route("/requests", methods=["GET", "POST"])
@allow(EVERYONE)
def requests() -> ResponseReturnValue:
    store, form = the_store(), RequestForm.shown(request.args)
    at_hq, table = peers.is_hq(store), rations.table(store)
    on_demand = {_SUPPLY + each.item: each for each in table if each.when == ON_DEMAND}
    form.item.options = ITEM_WORDS | {key: labelled(each.item, each.unit) for key, each in on_demand.items()}
    if not at_hq:
        del form.refuge
    if form.accepted():
        with form.catching("refuge" if at_hq else None):
            _ask(form.values(), on_demand.get(form.item.value))
            return done(".requests")
    return page(
        "links/requests",
        form=form,
        requests=hq_messages.requests(store)[:200],
        items=ITEM_WORDS,
        supplies={each.item: labelled(each.item, each.unit) for each in table},
        at_hq=at_hq,
        own_boxes=peers.own_boxes(store),
    )


def _ask(given: dict[str, Any], ration: Ration | None) -> None:
    if "refuge" in given:
        given["refuge"] = senders.Codes(the_store()).require(given["refuge"])
    if ration:
        given |= {"item": needs.reported_as(ration), "supply": ration.item}
    hq_messages.ask(the_store(), staff().name, **given)


@blueprint.post("/requests/mark")
@allow(EVERYONE)
def mark() -> ResponseReturnValue:
    """Headquarters answers a request, and whoever made it closes it."""
    store = the_store()
    kind = hq_messages.ANSWERED if peers.is_hq(store) and "close" not in request.form else hq_messages.CLOSED
    hq_messages.mark(
        store, staff().name, request.form.get("topic", ""), kind, read_text(request.form.get("text", ""))
    )
    return done(".requests")


@blueprint.route("/messages", methods=["GET", "POST"])
@allow(MANAGERS)
def write() -> ResponseReturnValue:
    store, form = the_store(), MessageForm.shown()
    partners = peers.partners(store) if peers.is_hq(store) else []
    named = {peer.card.code: f"{peer.card.code} {peer.card.name}" for peer in partners}
    form.refuge.options = ({hq_messages.EVERY_REFUGE: N_("Every refuge")} if partners else {}) | named
    if form.accepted():
        hq_messages.send(store, staff().name, **form.values())
        return done(".write")
    sent = [(each, hq_messages.reach(each, partners)) for each in hq_messages.recent(store)]
    return page("links/write", form=form, sent=sent)


def _latest() -> str:
    recent = [] if peers.is_hq(the_store()) else hq_messages.recent(the_store(), 3)
    return page("links/message_panel", messages=recent) if recent else ""


PANELS = {"overview": _latest}
