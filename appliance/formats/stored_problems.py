"""A problem as it is kept in a status row: unworded, so that each reader gets it in their own language."""

import json
from collections.abc import Mapping
from typing import Any

from appliance.domain.problems import Problem


def parts(problem: Problem | None) -> tuple[str, dict[str, Any]]:
    """Its message and its values, ready for JSON. No problem is an empty message."""
    if problem is None:
        return "", {}
    return problem.message, {name: _plain(value) for name, value in problem.values.items()}


def from_parts(message: str, values: Mapping[str, Any]) -> Problem | None:
    inner = {name: from_parts(**each) if isinstance(each, dict) else each for name, each in values.items()}
    return Problem(message, **inner) if message else None


def nested(problem: Problem) -> dict[str, Any]:
    """The keywords of `from_parts`."""
    return dict(zip(("message", "values"), parts(problem), strict=True))


def write(problem: Problem | None) -> str:
    return json.dumps(parts(problem)) if problem else ""


def read(text: str) -> Problem | None:
    return from_parts(*json.loads(text)) if text else None


def _plain(value: object) -> object:
    if isinstance(value, Problem):
        return nested(value)
    return value if value is None or isinstance(value, str | int | float) else str(value)
