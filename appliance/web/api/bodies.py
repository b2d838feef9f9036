"""Reading a request's JSON, and the pieces from which routes describe themselves."""

import json
from typing import Any

from flask import abort, request

from appliance.domain.problems import Problem
from appliance.web import errors


def json_object() -> dict[str, Any]:
    """Whatever the Content-Type says, since a script's author often forgets it."""
    try:
        body = json.loads(request.get_data(), object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)[:100]
        abort(errors.answer(Problem("The body is not valid JSON: %(cause)s.", cause=cause), 400))
    if not isinstance(body, dict):
        raise Problem("The body must be one JSON object.")
    return body


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(body := dict(pairs)) != len(pairs):
        raise ValueError("a key is given twice")
    return body


def content(description: str, schema: str) -> dict[str, Any]:
    reference = {"$ref": f"#/components/schemas/{schema}"}
    return {"description": description, "content": {"application/json": {"schema": reference}}}


def refusals(**statuses: str) -> dict[str, Any]:
    """Keywords such as `s404` give the reasons beyond those that every route has."""
    usual = {"s401": "No valid token.", "s503": "The box cannot write now. Nothing was saved."}
    return {key[1:]: content(reason, "Error") for key, reason in sorted((usual | statuses).items())}


def parameter(name: str, place: str, description: str) -> dict[str, Any]:
    return {
        "name": name,
        "in": place,
        "description": description,
        "required": place == "path",
        "schema": {"type": "string"},
    }
