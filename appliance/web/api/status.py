"""The box at a glance."""

from typing import Any

from flask import Blueprint

from appliance.domain.roles import EVERYONE
from appliance.store import status
from appliance.web.access import allow
from appliance.web.api.bodies import content, refusals
from appliance.web.site import the_store

blueprint = Blueprint("api_status", __name__)


@blueprint.get("/status")
@allow(EVERYONE)
def report() -> dict[str, Any]:
    return status.report(the_store())


SCHEMAS = {
    "Status": {
        "type": "object",
        "properties": {
            "people": {"type": "integer", "description": "Everyone on the roster."},
            "inside": {"type": "integer"},
            "colours": {"type": "object", "description": "A count for each, of those inside or outside."},
            "services": {"type": "object", "description": "By name. `state` is `ok` when working."},
            "features": {"type": "object", "description": "By name. `state` is `on`, `off` or `failed`."},
            "batteries": {"type": "array", "items": {"type": "object"}},
            "signals": {"type": "array", "items": {"type": "object"}},
        },
    }
}

PATHS = {
    "/status": {
        "get": {
            "summary": "As `refuge status --json`.",
            "responses": {"200": content("Now.", "Status"), **refusals()},
        }
    }
}
