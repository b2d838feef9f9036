"""What a refuge and headquarters say to each other, and how much of it has got through."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE, MANAGERS
from appliance.domain.sync.reports import LARGEST
from appliance.formats.text import read_text
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import links as settings
from appliance.runtime.settings.kinds import whole
from appliance.store.box import origins, services
from appliance.store.sync import hq_messages, outbox, peers, refuge_codes
from appliance.web.access import allow, staff
from appliance.web.forms import Choice, Form, Text
from appliance.web.language import _
from appliance.web.site import the_store
from appliance.web.staff.layout import LINKS, RELIEF, Item, Panels, done, page
from appliance.web.staff.sync.reports import ITEM_WORDS

blueprint = Blueprint("messages", __name__)

MENU = [
    Item(N_("What headquarters has"), "messages.delivery", LINKS, 10, "refuge"),
    Item(N_("Relief requests"), "messages.requests", RELIEF, 15),
    Item(N_("Write to the refuges"), "messages.write", LINKS, 25, "hq"),
]


_SUPPLY = "supply:"


class Supply(NamedTuple):
    """Something that a request may name, beyond the few items that a radio can say."""

    key: str
    label: str
    # The nearest of those few items, if staff may ask for it.
    reported_as: str | None


SUPPLIES: Hook[Callable[[], Iterable[Supply]]] = Hook(Part.PAGES)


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
        "sync/delivery",
        partners=[(peer, outbox.count(store, peer)) for peer in partners],
        links={name: states[name] for name in usable if name in states},
        messages=hq_messages.recent(store),
    )


@blueprint.route("/requests", methods=["GET", "POST"])
@allow(EVERYONE)
def requests() -> ResponseReturnValue:
    store, form = the_store(), RequestForm.shown(request.args)
    at_hq, supplies = store.is_hq, [each for listed in store.offered(SUPPLIES) for each in listed()]
    on_demand = {_SUPPLY + each.key: each for each in supplies if each.reported_as}
    form.item.options = ITEM_WORDS | {key: each.label for key, each in on_demand.items()}
    if not at_hq:
        del form.refuge
    if form.accepted():
        with form.catching("refuge" if at_hq else None):
            _ask(form.values(), on_demand.get(form.item.value))
            return done(".requests")
    return page(
        "sync/requests",
        form=form,
        requests=hq_messages.requests(store)[:200],
        items=ITEM_WORDS,
        supplies=_supply_labels(),
        at_hq=at_hq,
        own_boxes=origins.own_boxes(store),
    )


def _supply_labels() -> dict[str, str]:
    store = the_store()
    found = store.results(hq_messages.SUPPLY_WORDS, lambda words: words(store))
    return {
        key: f"{_(item)} ({_(unit)})" if unit else _(item)
        for words in found
        for key, (item, unit) in words.items()
    }


def _ask(given: dict[str, Any], supply: Supply | None) -> None:
    if "refuge" in given:
        given["refuge"] = refuge_codes.Codes(the_store()).require(given["refuge"])
    if supply:
        given |= {"item": supply.reported_as, "supply": supply.key}
    hq_messages.ask(the_store(), staff().name, **given)


@blueprint.post("/requests/mark")
@allow(EVERYONE)
def mark() -> ResponseReturnValue:
    """Headquarters answers a request, and whoever made it closes it."""
    store = the_store()
    kind = hq_messages.ANSWERED if store.is_hq and "close" not in request.form else hq_messages.CLOSED
    hq_messages.mark(
        store, staff().name, request.form.get("topic", ""), kind, read_text(request.form.get("text", ""))
    )
    return done(".requests")


@blueprint.route("/messages", methods=["GET", "POST"])
@allow(MANAGERS)
def write() -> ResponseReturnValue:
    store, form = the_store(), MessageForm.shown()
    partners = peers.partners(store) if store.is_hq else []
    named = {peer.card.code: f"{peer.card.code} {peer.card.name}" for peer in partners}
    form.refuge.options = ({hq_messages.EVERY_REFUGE: N_("Every refuge")} if partners else {}) | named
    if form.accepted():
        hq_messages.send(store, staff().name, **form.values())
        return done(".write")
    sent = [(each, hq_messages.reach(each, partners)) for each in hq_messages.recent(store)]
    return page("sync/write", form=form, sent=sent)


def _latest() -> str:
    recent = [] if the_store().is_hq else hq_messages.recent(the_store(), 3)
    return page("sync/message_panel", messages=recent) if recent else ""


PANELS: Panels = {"overview": _latest}
