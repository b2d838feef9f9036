"""The lines of the status page, and the hooks by which a subject adds to them."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from appliance.domain.problems import N_
from appliance.runtime.hooks import Hook, Part


class Service(NamedTuple):
    name: str
    # What a clerk can do while it is not working.
    advice: str = N_(
        "Check its cable. If that does not help, tell the manager. The rest of the box still works."
    )


class Line(NamedTuple):
    name: str
    value: str
    detail: str = ""
    # Empty while all is well.
    advice: str = ""
    endpoint: str = ""


# From a service's name to what staff call it.
SERVICE_NAMES: Hook[Mapping[str, Service]] = Hook(Part.PAGES)
LINES: Hook[Callable[[], Iterable[Line]]] = Hook(Part.PAGES)
