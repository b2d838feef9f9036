"""The box at a glance. A subject adds to it by declaring `STATUS`, a function from the store to a dict."""

from typing import Any

from appliance.compat import plugins
from appliance.domain.fields import PRESENCES
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.box import services
from appliance.store.people import triage


def report(store: Store) -> dict[str, Any]:
    counts = triage.head_count(store)
    status = {
        "refuge": {"code": store.refuge, "name": store.settings[box.NAME], "role": store.settings[box.ROLE]},
        "box": store.box,
        "people": counts.total(),
        **{each: sum(n for (presence, _), n in counts.items() if presence == each) for each in PRESENCES},
        "colours": triage.colours(counts),
        "services": {
            name: {"state": state.state, "since": state.since, "problem": str(state.problem or "")}
            for name, state in services.states(store).items()
        },
        "batteries": [],
        "signals": [],
    }
    for part in plugins.gather("appliance.store", "STATUS"):
        status |= part(store)
    return status
