"""The committee's checklist, the actions that follow a drill, the risk scores and the evacuation map."""

import json
from typing import Any, NamedTuple

from appliance.domain.problems import Problem
from appliance.features.drills.rules.risk import Scores
from appliance.features.drills.store import drills
from appliance.formats import outlines
from appliance.formats.text import read_text
from appliance.store import Store

STAGES = ("preparation", "scenario", "planning", "rehearsal", "day", "documentation", "evaluation")
# Each layer, and the kinds of shape that it takes.
LAYERS = {"inundation": "Polygon", "routes": "LineString", "assembly": "Point"}
MOST_TASKS, MOST_EXPERTS, MOST_SHAPES, MOST_LAYER_BYTES = 1000, 50, 2000, 2 * 2**20
_NAMES = ("name", "title", "名称", "名前", "nama")


class Task(NamedTuple):
    # One of `STAGES`, or for an action the id of the drill that it follows from.
    under: str
    what: str
    owner: str = ""
    due: str = ""
    done: bool = False


class Feature(NamedTuple):
    name: str
    geometry: dict[str, Any]


def tasks(store: Store) -> dict[str, Task]:
    return {key: Task(*each) for key, each in drills.papers(store, "task").items()}


def set_task(store: Store, key: str, task: Task | None) -> None:
    _file(store, "task", key, task, MOST_TASKS)


def experts(store: Store) -> dict[str, Scores]:
    return drills.papers(store, "risk")


def set_scores(store: Store, expert: str, scores: Scores) -> None:
    """Store one expert's risk scores, or with none remove the expert."""
    _file(store, "risk", expert, scores or None, MOST_EXPERTS)


def layers(store: Store) -> dict[str, list[Feature]]:
    kept = drills.papers(store, "layer")
    return {name: [Feature(*each) for each in kept[name]] for name in LAYERS if name in kept}


def load_layer(store: Store, layer: str, data: bytes) -> None:
    """Load one layer of the map.

    Shapes of other kinds are left out, so one file can serve for every layer.
    """
    features, size = list[Feature](), 0
    # A shape's text may be longer than what is kept of it, by its spaces and its decimal places.
    for shape in outlines.each_shape(data, LAYERS[layer], most_bytes=2 * MOST_LAYER_BYTES):
        features.append(Feature(_name(shape.properties), shape.geometry))
        size += len(json.dumps(features[-1])) + 2
        if len(features) > MOST_SHAPES or size > MOST_LAYER_BYTES:
            raise outlines.too_detailed()
    if not features:
        raise Problem("This GeoJSON holds no shapes of the kind %(kind)s.", kind=LAYERS[layer])
    drills.file(store, "layer", layer, features)


def remove_layer(store: Store, layer: str) -> None:
    drills.file(store, "layer", layer, None)


def _name(properties: dict[str, str]) -> str:
    given = {key.lower(): value for key, value in properties.items()}
    return read_text(next((given[key] for key in _NAMES if key in given), "")[:80])


def _file(store: Store, kind: str, key: str, content: object, most: int) -> None:
    with store.transaction():
        if content and len(drills.papers(store, kind).keys() - {key}) >= most:
            raise Problem("Give at most %(most)s.", most=most)
        drills.file(store, kind, key, content)
