"""The refuges' figures for other agencies: as files, and as a map layer."""

from typing import Any

from flask import Response, abort, request

from appliance.features.headquarters import settings
from appliance.features.headquarters.formats.geo import capabilities, features
from appliance.features.headquarters.formats.geo.wms import Refusal, Request
from appliance.features.headquarters.pages.kept_board import the_board
from appliance.features.headquarters.store import refuge_summaries
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.web.access import open_data
from appliance.web.api.bodies import refusals
from appliance.web.site import AlwaysReal, the_store

blueprint = AlwaysReal("api_refuges", __name__)


@blueprint.get("/refuges.<form>")
@open_data
def download(form: str) -> Response:
    media_type, write = features.WRITERS.get(form) or abort(404)
    return Response(write(refuge_summaries.features(the_board().everything())), mimetype=media_type)


@blueprint.get("/wms")
@open_data
def wms() -> Response:
    asked = Request(request.args)
    try:
        body, media_type = _answer(asked)
    except Refusal as refused:
        # The standard's clients look for the refusal in the body, and some read no body after a 400.
        body, media_type = capabilities.refusal(asked.version, refused)
    # OWSLib knows a refusal by its exact media type, with no charset after it.
    return Response(
        body, content_type=f"{media_type}; charset=utf-8" if "plain" in media_type else media_type
    )


def _answer(asked: Request) -> tuple[bytes, str]:
    found = refuge_summaries.features(the_board().everything())
    match asked.operation:
        case "getcapabilities" | "capabilities":
            title = the_store().settings[box.NAME]
            return capabilities.capabilities(asked.version, title, request.base_url, found)
        case "getmap":
            return asked.picture(found)
        case "getfeatureinfo":
            return asked.info(found)
    raise Refusal("REQUEST takes GetCapabilities, GetMap or GetFeatureInfo.", "OperationNotSupported")


def _get(summary: str, name: str, where: str, choices: list[str]) -> dict[str, Any]:
    parameter = {"name": name, "in": where, "required": True, "schema": {"type": "string", "enum": choices}}
    responses = {"200": {"description": "No personal data."}, **refusals()}
    return {"get": {"summary": summary, "parameters": [parameter], "responses": responses}}


PATHS = {
    "/refuges.{form}": _get(
        "Every refuge's figures. `xsd` is the GML's schema.", "form", "path", [*features.WRITERS]
    ),
    "/wms": _get(
        "OGC WMS 1.3.0 and 1.1.1.", "REQUEST", "query", ["GetCapabilities", "GetMap", "GetFeatureInfo"]
    ),
}


def is_published(store: Store) -> bool:
    return store.settings[settings.OPEN_DATA]
