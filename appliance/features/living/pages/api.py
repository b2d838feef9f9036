"""Where a neighbouring refuge's box greets this one. Its signature stands in for a token."""

from flask import Response, request

from appliance.features.living.store import neighbours
from appliance.web.access import public
from appliance.web.api.bodies import content
from appliance.web.site import AlwaysReal, the_store

blueprint = AlwaysReal("api_neighbours", __name__)

_GREETING = "application/octet-stream"


@blueprint.post("/neighbour")
@public
def greet() -> Response:
    return Response(neighbours.answer(the_store(), request.get_data()), mimetype=_GREETING)


PATHS = {
    "/neighbour": {
        "post": {
            "summary": "At a refuge: swap adverts with a neighbour, and keep its sealed bundle.",
            "security": [],
            "requestBody": {
                "description": "A signed greeting of at most 256 KiB.",
                "content": {_GREETING: {}},
            },
            "responses": {
                "200": {
                    "description": "This box's greeting, which is a receipt.",
                    "content": {_GREETING: {}},
                },
                "409": content("The boxes are not paired, or there is no room.", "Error"),
                "422": content("The greeting is damaged.", "Error"),
            },
        }
    }
}
