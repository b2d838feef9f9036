"""Plays the run-down beside the site, so that it costs a box in peacetime no process."""

from appliance.features.drills.store import mode
from appliance.store import Store
from appliance.store.engine import current

# Seconds between looks when nothing rings.
IDLE, IN_A_DRILL = 30, 1


def step(real: Store) -> float:
    if not (store := current.store_in_use(real)).drill:
        mode.tidy(real)
        return IDLE
    from appliance.features.drills.services import virtual_people

    virtual_people.advance(store)
    return IN_A_DRILL
