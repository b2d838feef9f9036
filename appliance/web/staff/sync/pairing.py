"""Exchanging cards with other boxes, accepting one that is waiting, and revoking one."""

import io

from flask import Response, abort, request, send_file, url_for
from flask.typing import ResponseReturnValue

from appliance.domain import ids
from appliance.domain.problems import N_, Problem
from appliance.domain.roles import MANAGERS
from appliance.formats import pairing_cards
from appliance.runtime import keys
from appliance.store.sync import exchange, peers, waiting_list
from appliance.store.sync.peers import PeerRow
from appliance.web import demands
from appliance.web.access import allow, may, staff
from appliance.web.language import _
from appliance.web.site import AlwaysReal, the_store
from appliance.web.staff.layout import LINKS, Banner, Item, done, page

blueprint = AlwaysReal("pairing", __name__)

MENU = [Item(N_("Pairing"), "pairing.listing", LINKS, 90)]

_MOST_SHOWN = 30
_STATES = {peers.WAITING: N_("Waiting"), peers.TRUSTED: N_("Trusted"), peers.REVOKED: N_("Revoked")}


def download(data: bytes, name: str) -> Response:
    response = send_file(io.BytesIO(data), "application/octet-stream", as_attachment=True, download_name=name)
    response.headers["Cache-Control"] = "no-store"
    return response


@blueprint.get("/pairing")
@allow(MANAGERS)
def listing() -> str:
    store, wanted = the_store(), request.args.get("q", "")[:100].strip()
    count = waiting_list.count(store)
    if wanted:
        waiting = [each for each in peers.listed(store, PeerRow.state == peers.WAITING) if _is(each, wanted)]
    else:
        waiting = waiting_list.likeliest(store, _MOST_SHOWN)
    known = [*waiting[:_MOST_SHOWN], *peers.listed(store, PeerRow.state != peers.WAITING)]
    shown = {"count": count, "is_long": count > _MOST_SHOWN, "wanted": wanted}
    return page("sync/pairing", own=peers.own_card(store), known=known, states=_STATES, **shown)


def _is(peer: peers.Peer, typed: str) -> bool:
    start = ids.typed_code(typed)
    by_fingerprint = len(start) >= 4 and ids.typed_code(peer.card.fingerprint).startswith(start)
    return by_fingerprint or typed.casefold() == peer.card.code.casefold()


@blueprint.route("/pairing/waiting", methods=["GET", "POST"])
@allow(MANAGERS)
def clear() -> ResponseReturnValue:
    if request.method != "POST":
        return page("sync/clear_waiting", count=waiting_list.count(the_store()))
    return done(
        ".listing", _("Boxes forgotten: %(count)s.", count=waiting_list.clear(the_store(), staff().name))
    )


@blueprint.route("/pairing/card", methods=["GET", "POST"])
@allow(MANAGERS)
@demands.upload(pairing_cards.MAX_BYTES, demands.Lane.WRITING)
def card() -> ResponseReturnValue:
    store = the_store()
    if request.method != "POST":
        own = peers.own_card(store)
        return download(pairing_cards.write(peers.identity(store), own), f"{own.label}.card")
    if not (file := request.files.get("file")):
        raise Problem("Choose a file first.")
    exchange.accept(store, staff().name, pairing_cards.read(file.read(pairing_cards.MAX_BYTES)))
    return done(".listing")


@blueprint.route("/pairing/<fingerprint>", methods=["GET", "POST"])
@allow(MANAGERS)
def peer(fingerprint: str) -> ResponseReturnValue:
    store, action = the_store(), request.form.get("action")
    found = peers.by_fingerprint(store, fingerprint)
    if request.method != "POST":
        return page("sync/peer", peer=found, states=_STATES)
    if action == "accept":
        exchange.accept(store, staff().name, found.card)
    elif action == "revoke":
        exchange.revoke(store, staff().name, found)
    else:
        abort(400)
    return done(".listing")


@blueprint.post("/pairing/renew")
@allow(MANAGERS)
def renew() -> ResponseReturnValue:
    keys.renew(the_store().folder)
    return done(".listing", _("This box has a new fingerprint. Each partner must accept it."))


def banner() -> Banner | None:
    if the_store().fact(peers.KEY_LOST):
        text = _("This box lost its key and has a new one. Nothing gets through until it is paired again.")
        return Banner(
            text, url_for("pairing.listing") if may("pairing.listing") else "", _("Pairing"), urgent=True
        )
    if may("pairing.listing") and peers.any_waiting(the_store()):
        return Banner(
            _("An unknown box is waiting to be accepted."), url_for("pairing.listing"), _("Pairing")
        )
    return None
