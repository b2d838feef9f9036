"""Which store the box is on: the real one, or during a drill the copy that is its stage.

That is one fact in the real store, so the box is never half in a drill.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from appliance.domain.problems import Unavailable
from appliance.runtime import doorbell
from appliance.runtime.hooks import Hook, Part
from appliance.store.engine.store import Store

# Names the drill that has a stage, if one has, and says whether the box is on it.
FACT = "drill"
# Why a drill stopped.
ENDED, WARNED, MADE_REAL, LOST = "ended", "warned", "made_real", "lost"
# The doorbells of whoever must hear that the mode may have changed.
MODE_BELLS = "*.mode"


class Mode(NamedTuple):
    # The stage during a drill, and otherwise the real store.
    store: Store
    # A drill that has stopped and still has its stage, and why it stopped.
    held: str = ""
    cause: str = ""


# Takes the real store and the drill that is on. Gives its stage, or stops it.
STAGING: Hook[Callable[[Store, str], Mode]] = Hook(Part.RECORDS)
# How the names begin of facts that are about the box itself, which a stage shares with the real store.
SHARED_FACTS: Hook[str] = Hook(Part.RECORDS)


def look(store: Store) -> Mode:
    """Outside a drill this costs one query."""
    real = store.real
    if not (fact := real.fact(FACT)):
        real.stage = None
        return Mode(real)
    if not fact["on"]:
        return Mode(real, fact["id"], fact["cause"])
    for staged in STAGING.offered():
        return staged(real, fact["id"])
    # Drills did not load. Left on, this one would resume once they do, and swallow real arrivals.
    with suppress(Unavailable):
        real.set_fact(FACT, {"id": fact["id"], "on": False, "cause": LOST})
        announce(real)
    return Mode(real, fact["id"], LOST)


def store_in_use(store: Store) -> Store:
    return look(store).store


def announce(real: Store) -> None:
    doorbell.ring_all(real.folder, MODE_BELLS)
