"""Pushing alerts to the box, and the question that enrolled computers ask it."""

from itertools import islice
from typing import Any

from flask import request

from appliance.domain.roles import EVERYONE, SUPERVISORS
from appliance.features.warnings.formats.alerts import listing
from appliance.features.warnings.rules.warnings import PUSH
from appliance.features.warnings.store import alert_intake, computers, held_alerts, unsaved_alerts
from appliance.formats import xml_trees
from appliance.web import demands
from appliance.web.access import allow, public
from appliance.web.api.bodies import content, refusals
from appliance.web.site import AlwaysReal, the_store

blueprint = AlwaysReal("api_alerts", __name__)

MOST_LISTED = 200


@blueprint.post("/alerts")
@allow(SUPERVISORS)
@demands.upload(xml_trees.MAX_BYTES, demands.Lane.ALERTS)
def push() -> tuple[dict[str, Any], int]:
    store = the_store()
    taken = alert_intake.receive(
        store, request.get_data(), alert_intake.Origin(PUSH, trusted=True, live=True)
    )
    found = filter(None, (held_alerts.standing(store, alert.key) for alert in taken.document.everything))
    body = {
        "alerts": list(map(listing.of_standing, found)),
        "refused": list(map(str, taken.document.refused)),
    }
    if set(unsaved_alerts.keys(store)) & {alert.key for alert in taken.document.everything}:
        return body, 202
    return body, 201 if taken.new else 200


@blueprint.get("/alerts")
@allow(EVERYONE)
def newest() -> dict[str, Any]:
    return {
        "alerts": list(map(listing.of_standing, islice(held_alerts.newest_first(the_store()), MOST_LISTED)))
    }


@blueprint.get("/shutdown")
@public
def shutdown() -> dict[str, bool]:
    """Tell an enrolled computer whether to shut down. Its own secret stands in for a token."""
    secret = request.headers.get("Authorization", "").partition(" ")[2].strip()
    answer = computers.must_shut_down(the_store(), secret)
    return {"shut_down": bool(answer), "enrolled": answer is not None}


_ALERT = {
    "type": "object",
    "description": "As `refuge alert list --json` gives it.",
    "required": ["identifier", "sender", "sent", "status", "msg_type", "warnings", "infos", "active"],
}
SCHEMAS = {
    "Alerts": {
        "type": "object",
        "properties": {
            "alerts": {"type": "array", "items": _ALERT},
            "refused": {"type": "array", "items": {"type": "string"}},
        },
    },
    "Shutdown": {
        "type": "object",
        "properties": {"shut_down": {"type": "boolean"}, "enrolled": {"type": "boolean"}},
    },
}

PATHS = {
    "/alerts": {
        "post": {
            "summary": "Take in alerts, which can move relays. For a supervisor's or a manager's token.",
            "requestBody": {
                "description": "CAP or JMA XML, at most 5 MiB.",
                "content": {"application/xml": {}},
            },
            "responses": {
                "200": content("All were known already.", "Alerts"),
                "201": content("Taken in.", "Alerts"),
                "202": content("In force, but held only in memory until the disk takes it.", "Alerts"),
                **refusals(s403="The token's role may not.", s413="Too large.", s422="Beyond reading."),
            },
        },
        "get": {
            "summary": "The newest 200 alerts.",
            "responses": {"200": content("The list.", "Alerts"), **refusals()},
        },
    },
    "/shutdown": {
        "get": {
            "summary": "Whether to shut down. The bearer token is the secret of an enrolled computer.",
            "responses": {"200": content("`enrolled` is false if the secret is not known.", "Shutdown")},
        }
    },
}
