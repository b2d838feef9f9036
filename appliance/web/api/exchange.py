"""Where a refuge syncs with headquarters. Its signature stands in for a token."""

from flask import Response, request

from appliance.domain.problems import Conflict
from appliance.formats import bundles
from appliance.store.sync import exchange, peers, waiting_list
from appliance.web import demands
from appliance.web.access import public
from appliance.web.api.bodies import content
from appliance.web.site import AlwaysReal, the_store

blueprint = AlwaysReal("api_exchange", __name__)

_BUNDLE = "application/octet-stream"


@blueprint.post("/exchange")
@public
@demands.upload(exchange.MOST_OVER_A_NETWORK, light=demands.MAX_FORM)
def swap() -> Response:
    store = the_store()
    if not store.is_hq:
        raise Conflict("This box is not headquarters.")
    store = exchange.store_for(store, bundles.is_of_drill(request.get_data()))
    taken = exchange.take(store, request.get_data(), exchange.NETWORK)
    peer = taken.sender
    if peer and peer.state == peers.WAITING:
        waiting_list.note_call(store, peer, request.remote_addr or "")
    if peer is None or peer.state != peers.TRUSTED:
        # With this box's card, so that the caller's manager can check who answered.
        return Response(exchange.bundle(store, None), 202, mimetype=_BUNDLE)
    # A bundle with no parcel is a greeting. It has no receipt, so there is nothing to go by.
    batch = exchange.next_batch(store, peer, exchange.OVER_A_NETWORK) if peer.box else []
    return Response(exchange.bundle(store, peer, batch), mimetype=_BUNDLE)


PATHS = {
    "/exchange": {
        "post": {
            "summary": "At headquarters: take a refuge's bundle, and answer with one for it.",
            "security": [],
            "requestBody": {"description": "A bundle of at most 4 MiB.", "content": {_BUNDLE: {}}},
            "responses": {
                "200": {"description": "Taken. The bundle holds the receipt.", "content": {_BUNDLE: {}}},
                "202": {"description": "The sender is not accepted yet.", "content": {_BUNDLE: {}}},
                "409": content("The sender is revoked, or this is not headquarters.", "Error"),
                "422": content("The bundle is damaged.", "Error"),
            },
        }
    }
}
