"""An incident as a post of Ushahidi Platform's API, version 5."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

_TITLE = 150


class Said(NamedTuple):
    # Names it on every box. It ends the title, so that a search finds a post whose answer was lost.
    reference: str
    category: str
    place: str
    text: str
    # ISO 8601.
    time: str
    position: tuple[float, float] | None


def mark(reference: str) -> str:
    return f"[{reference}]"


def field_types(survey: Mapping[str, Any]) -> set[str]:
    return {field["type"] for task in survey["tasks"] for field in task["fields"]}


def post(survey: Mapping[str, Any], said: Said, media: int | None) -> dict[str, Any]:
    """The body of a post: the survey's own tasks and fields, with values in those that we know."""
    ending = f" {mark(said.reference)}"
    title = f"{said.category.replace('_', ' ').capitalize()}: {' '.join(said.place.split())}"
    point = said.position and {"lat": said.position[0], "lon": said.position[1]}
    unused = {"point": point, "media": media and [media]}

    def filled(field: Mapping[str, Any]) -> dict[str, Any]:
        value = _tags(field, said.category) if field["type"] == "tags" else unused.pop(field["type"], None)
        return {**field, "value": {"value": value}}

    return {
        "form_id": survey["id"],
        "type": "report",
        "title": title[: _TITLE - len(ending)] + ending,
        "content": said.text,
        "post_date": said.time,
        "completed_stages": [],
        "post_content": [{**task, "fields": list(map(filled, task["fields"]))} for task in survey["tasks"]],
    }


def _tags(field: Mapping[str, Any], category: str) -> list[int]:
    return [each["id"] for each in field.get("options") or () if _plain(each["tag"]) == _plain(category)][:1]


def _plain(name: str) -> str:
    """A category's name for comparing. Deployments number their categories, and differ over plurals."""
    return re.sub("[^a-z]", "", name.casefold()).removesuffix("s")
