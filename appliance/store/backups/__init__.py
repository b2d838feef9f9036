"""Backups: writing one, keeping a shelf of them, restoring one, and starting on a damaged store."""

from typing import Any

from appliance.store import Store


def _status(store: Store) -> dict[str, Any]:
    from appliance.store.backups import damage, shelf

    newest, found = shelf.own(store).newest(), damage.notice(store)
    return {
        "backup": newest and {"time": newest.label.time, "people": newest.label.people},
        "damage": found and found._asdict(),
    }


STATUS = _status
