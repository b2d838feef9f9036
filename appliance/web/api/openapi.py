"""The OpenAPI document, gathered from the modules that hold the routes."""

from typing import Any

from flask import Blueprint

import appliance
from appliance.compat import plugins
from appliance.web.access import public

blueprint = Blueprint("api_openapi", __name__)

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
        "paths": {f"/api/v1{path}": methods for path, methods in _gathered("PATHS").items()},
        "components": {
            "schemas": _gathered("SCHEMAS"),
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _gathered(attribute: str) -> dict[str, Any]:
    return {
        name: item for part in plugins.gather("appliance.web.api", attribute) for name, item in part.items()
    }
