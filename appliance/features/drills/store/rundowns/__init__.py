"""The run-downs that ship, and the town's own. One of its own takes the place of one that ships."""

import re
from importlib import resources

from appliance.domain.problems import Problem, excerpt
from appliance.features.drills.formats import rundowns
from appliance.features.drills.rules.rundown import RunDown
from appliance.features.drills.store import drills
from appliance.store import Store

_KIND, MOST = "rundown", 50


def shipped() -> dict[str, str]:
    found = sorted(resources.files(__name__).iterdir(), key=lambda each: each.name)
    return {each.name[:-5]: each.read_text("utf-8") for each in found if each.name.endswith(".toml")}


def own(store: Store) -> dict[str, str]:
    return drills.papers(store, _KIND)


def texts(store: Store | None) -> dict[str, str]:
    return shipped() | (own(store) if store else {})


def text_of(store: Store | None, name: str) -> str:
    if name not in (known := texts(store)):
        raise Problem("“%(value)s” is not one of: %(known)s.", value=excerpt(name), known=", ".join(known))
    return known[name]


def require(store: Store | None, name: str) -> RunDown:
    return rundowns.read(name, text_of(store, name).encode())


def read_name(typed: str) -> str:
    if not re.fullmatch(r"\w[\w-]{0,39}", name := "-".join(typed.lower().split())):
        raise Problem("Use up to 40 letters, digits and hyphens.")
    return name


def save(store: Store, name: str, data: bytes) -> None:
    rundowns.read(name, data)
    if len(own(store).keys() - {name}) >= MOST:
        raise Problem("Give at most %(most)s.", most=MOST)
    drills.file(store, _KIND, read_name(name), rundowns.decode(data))


def remove(store: Store, name: str) -> None:
    drills.file(store, _KIND, name, None)
