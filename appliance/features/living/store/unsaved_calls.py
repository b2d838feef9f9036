"""Calls for help that the card would not take. Staff see and answer them all the same."""

import hashlib
from collections.abc import Mapping
from typing import Any

from appliance.domain.problems import Unavailable
from appliance.features.living.rules.report_kinds import CLOSED, WAITING
from appliance.features.living.store import help_requests
from appliance.features.living.store.help_requests import HelpRequest
from appliance.store import Store
from appliance.store.box import unsaved

# The id that each has got since, for the caller's page.
_SAVED_AS = unsaved.Kind("saved-calls", most=10_000)


def call(store: Store, **said: str) -> str:
    """As `help_requests.call`, but it is kept in memory if it cannot be stored."""
    try:
        return help_requests.call(store, **said)
    except Unavailable:
        if store.drill:
            raise
    name = hashlib.sha256(repr(sorted(said.items())).encode()).hexdigest()[:20]
    if (unsaved.get(store, KIND, name) or {"stage": CLOSED})["stage"] == CLOSED:
        unsaved.keep(store, KIND, name, {"said": said, "time": store.now(), "stage": WAITING, "by": ""})
    return name


def still_open(store: Store) -> list[HelpRequest]:
    kept = {} if store.drill else unsaved.kept(store, KIND)
    found = (_as_request(store, name, value) for name, value in kept.items() if value["stage"] != CLOSED)
    return sorted(found, key=lambda each: (each.stage, each.time))


def get(store: Store, name: str) -> HelpRequest | None:
    """A call of this refuge by its id, saved or not."""
    if value := unsaved.get(store, KIND, name):
        return _as_request(store, name, value)
    return help_requests.get(store, f"help:{store.refuge}:{unsaved.get(store, _SAVED_AS, name) or name}")


def move(store: Store, actor: str, topic: str, stage: int) -> None:
    name = topic.rpartition(":")[2]
    if value := unsaved.get(store, KIND, name):
        if value["stage"] < stage <= CLOSED:
            unsaved.keep(store, KIND, name, value | {"stage": stage, "by": actor})
    else:
        saved_as = unsaved.get(store, _SAVED_AS, name)
        help_requests.move(store, actor, f"help:{store.refuge}:{saved_as}" if saved_as else topic, stage)


def _as_request(store: Store, name: str, value: Mapping[str, Any]) -> HelpRequest:
    said = {"name": "", "text": "", "person": ""} | value["said"]
    staged = {"stage": value["stage"], "stage_box": "", "stage_seq": 0, "stage_by": value["by"], "aired": -1}
    topic = f"help:{store.refuge}:{name}"
    return HelpRequest(topic, store.refuge, **said, time=value["time"], box="", seq=0, **staged)


def _save(store: Store, name: str, value: Mapping[str, Any]) -> None:
    saved_as = help_requests.call(store, **value["said"])
    help_requests.move(store, value["by"], f"help:{store.refuge}:{saved_as}", value["stage"])
    unsaved.keep(store, _SAVED_AS, name, saved_as)


KIND = unsaved.Kind("calls", _save)
