"""Moving a headquarters from SQLite to PostgreSQL."""

from collections.abc import Callable
from pathlib import Path

from appliance.domain.problems import Conflict
from appliance.runtime import doorbell
from appliance.runtime.settings import database
from appliance.store import Store
from appliance.store.box import services
from appliance.store.engine import copying
from appliance.store.engine.store import FILE, open_database

LEFT_BEHIND = "before-postgresql.db"


def to_postgresql(store: Store, url: str, progress: Callable[[int, int], None]) -> Path:
    """Gives the old file, which nothing reads again. The store is closed when this returns."""
    if store.db.is_remote:
        raise Conflict("This store is in PostgreSQL already.")
    if any(doorbell.is_running(store.folder, name) for name in services.states(store)):
        raise Conflict("Stop “refuge serve” first.")
    target = open_database(store.folder, database.URL.read(url))
    try:
        # Holding the writer's lock keeps a late command from adding what the copy would lack.
        with store.transaction():
            copying.copy(store.db, target, progress)
            store.settings.update({database.URL.key: url})
    finally:
        target.close()
    store.close()
    return (store.folder / FILE).rename(store.folder / LEFT_BEHIND)
