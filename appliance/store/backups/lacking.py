"""Whether a backup holds what the store lacks: later entries, or other entries under the same numbers."""

from collections.abc import Iterable, Mapping

from appliance.formats.backups import Label
from appliance.store import Store
from appliance.store.backups import bookmarks, contents, own_entries
from appliance.store.backups.readings import Backup

# The facts that list the states of backups of which staff have been told, and of those that were taken in.
NOTICED, TAKEN_IN = "backup.noticed", "backup.taken_in"
# The fact that the stick has such a backup. Only the recovery key can open it.
ON_STICK = "backup.on_stick"
_REMEMBERED = 100


def is_held(store: Store, label: Label, entries: Mapping[str, int]) -> bool:
    """Whether the store, which has so many entries of each box, has all that this backup has."""
    if bookmarks.is_of(store, label) or label.state in (store.fact(TAKEN_IN) or ()):
        return True
    own = label.checks.keys() & store.identity.all()
    others = ((box, count) for box, count in label.entries.items() if box not in own)
    return all(count <= entries.get(box, 0) for box, count in others) and not own_entries.lost(store, label)


def notice(store: Store, backups: Iterable[Backup], is_stick: bool) -> None:
    """If the store has gone back in time, it takes a new id and staff are told, once for each backup."""
    if store.fact(contents.RESTORING) is not None:
        return
    settled, found = store.fact(TAKEN_IN) or (), False
    for label in (each.label for each in backups if each.label.state not in settled):
        lost = own_entries.lost(store, label)
        found |= bool(lost)
        if lost and label.state not in (store.fact(NOTICED) or ()):
            with store.transaction():
                for box, known in lost.items():
                    store.identity.went_back(box, known)
                remember(store, NOTICED, label)
                if is_stick:
                    store.set_fact(ON_STICK, True)
    if is_stick and not found and store.fact(ON_STICK):
        store.set_fact(ON_STICK, None)


def remember(store: Store, fact: str, label: Label) -> None:
    store.set_fact(fact, [*(store.fact(fact) or ()), label.state][-_REMEMBERED:])
