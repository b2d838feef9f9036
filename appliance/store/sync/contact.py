"""When headquarters last answered. A link notes it here, and the status page reads it."""

from typing import Any

from appliance.store import Store

FACT = "hq.last_contact"


def last(store: Store) -> int | None:
    time = store.fact(FACT)
    return int(time) if isinstance(time, int | float) else None


def status(store: Store) -> dict[str, Any]:
    return {"last_contact": last(store)}
