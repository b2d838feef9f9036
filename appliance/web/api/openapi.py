"""The OpenAPI document, gathered from the modules that hold the routes."""

from collections.abc import Mapping
from typing import Any

from flask import Blueprint

import appliance
from appliance.runtime.hooks import Hook, Part
from appliance.web.access import public
from appliance.web.site import the_store

blueprint = Blueprint("api_openapi", __name__)

# Some of the document's `paths`, and some of its `schemas`.
DESCRIBED: Hook[Mapping[str, Any]] = Hook(Part.PAGES)
SHAPES: Hook[Mapping[str, Any]] = Hook(Part.PAGES)

SCHEMAS = {"Error": {"type": "object", "properties": {"error": {"type": "string"}}, "required": ["error"]}}

PATHS = {
    "/openapi.json": {
        "get": {
            "summary": "This document.",
            "security": [],
            "responses": {"200": {"description": "OpenAPI 3.1."}},
        }
    }
}


@blueprint.get("/openapi.json")
@public
def document() -> dict[str, Any]:
    return {
        "openapi": "3.1.0",
        "info": {"title": "Refuge appliance", "version": appliance.__version__},
        "security": [{"token": []}],
        "paths": {f"/api/v1{path}": methods for path, methods in _gathered(DESCRIBED).items()},
        "components": {
            "schemas": _gathered(SHAPES),
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _gathered(hook: Hook[Mapping[str, Any]]) -> dict[str, Any]:
    return {name: item for part in the_store().offered(hook) for name, item in part.items()}
