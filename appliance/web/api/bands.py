"""Lighting wristbands over the API."""

from typing import Any

from flask import Blueprint, abort, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.fields import COLOURS
from appliance.domain.problems import Problem, excerpt
from appliance.domain.roles import EVERYONE
from appliance.formats.roster.values import read_band
from appliance.runtime import supervisor
from appliance.runtime.settings import xbee
from appliance.runtime.settings.kinds import one_of
from appliance.store.bands import band_views, lighting, wristbands
from appliance.store.bands.lighting import CallRow, RequestRow
from appliance.store.box import services
from appliance.web.access import allow, staff
from appliance.web.api.bodies import content, json_object, parameter, refusals
from appliance.web.site import the_store

blueprint = Blueprint("api_bands", __name__)


@blueprint.post("/bands/light")
@allow(EVERYONE)
def light() -> ResponseReturnValue:
    store, actor, body = the_store(), staff().name, _body("band", "colour", "seconds")
    seconds = xbee.SECONDS.read(str(body["seconds"])) if "seconds" in body else None
    if ("band" in body) == ("colour" in body):
        raise Problem("Give either “band” or “colour”.")
    if "band" in body:
        return _accepted(lighting.light_band(store, actor, read_band(_text(body, "band")), seconds))
    colour = one_of(*COLOURS)(_text(body, "colour").strip().lower())
    return _accepted(lighting.light_colour(store, actor, colour, seconds))


@blueprint.post("/bands/off")
@allow(EVERYONE)
def off() -> ResponseReturnValue:
    store, actor, body = the_store(), staff().name, _body("band")
    if "band" in body:
        return _accepted(lighting.put_out(store, actor, read_band(_text(body, "band"))))
    return _accepted(lighting.put_out_all(store, actor))


@blueprint.get("/bands/calls/<int:number>")
@allow(EVERYONE)
def call(number: int) -> dict[str, Any]:
    store = the_store()
    (found,) = lighting.calls(store, CallRow.id == min(number, 2**62)) or abort(404)
    radio = services.states(store).get(wristbands.SERVICE)
    return {
        "id": found.id,
        "kind": found.kind,
        "radio": radio.state if radio else supervisor.STOPPED,
        "bands": {each.band: each.state for each in lighting.progress(store, RequestRow.call == number)},
    }


def _body(*known: str) -> dict[str, Any]:
    """A misspelt key must not turn a call to one band into a call to all."""
    body = json_object()
    if unknown := body.keys() - known:
        raise Problem(
            "“%(value)s” is not one of: %(known)s.", value=excerpt(min(unknown)), known=", ".join(known)
        )
    return body


def _text(body: dict[str, Any], key: str) -> str:
    if not isinstance(body[key], str):
        raise Problem("Give “%(key)s” as text, in quotes.", key=key)
    return str(body[key])


def _accepted(number: int) -> ResponseReturnValue:
    return call(number), 202, {"Location": url_for(".call", number=number)}


_BAND = {"type": "string", "examples": ["00000A1"]}
_REFUSALS = refusals(
    s400="Not JSON.",
    s409="The box has no radio, or nobody wears the band to be lit.",
    s422="A value is wrong. The error names it.",
)

SCHEMAS = {
    "Light": {
        "type": "object",
        "additionalProperties": False,
        "properties": {
            "band": _BAND,
            "colour": {"type": "string", "enum": list(COLOURS)},
            "seconds": {"type": "integer", "minimum": 5, "maximum": 600},
        },
        "oneOf": [{"required": ["band"]}, {"required": ["colour"]}],
    },
    "Off": {"type": "object", "additionalProperties": False, "properties": {"band": _BAND}},
    "Call": {
        "type": "object",
        "properties": {
            "id": {"type": "integer"},
            "kind": {"type": "string"},
            "radio": {"type": "string", "description": "`ok` when working. Until then, the call waits."},
            "bands": {"type": "object", "additionalProperties": {"enum": list(band_views.STATES)}},
        },
    },
}

PATHS = {
    "/bands/light": {
        "post": {
            "summary": "Light one band in its wearer's colour, or the bands of everyone here of one colour.",
            "requestBody": content("Either `band` or `colour`.", "Light"),
            "responses": {
                "202": content("Stored. Follow `Location` to see who answers.", "Call"),
                **_REFUSALS,
            },
        }
    },
    "/bands/off": {
        "post": {
            "summary": "Put out one band, or all.",
            "requestBody": content("`{}` for all.", "Off"),
            "responses": {"202": content("Stored.", "Call"), **_REFUSALS},
        }
    },
    "/bands/calls/{number}": {
        "get": {
            "summary": "How far a call has got with each of its bands.",
            "parameters": [parameter("number", "path", "The call's id.")],
            "responses": {"200": content("Now.", "Call"), **refusals(s404="Unknown, or too old to be kept.")},
        }
    },
}
