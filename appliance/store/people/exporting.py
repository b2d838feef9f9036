"""Taking the roster out."""

from collections.abc import Callable
from typing import IO, NamedTuple

from appliance.domain.problems import Conflict
from appliance.formats.roster.columns import WHOLE, WITHOUT_HEALTH
from appliance.formats.roster.writing import MEDIA_TYPES, write_roster
from appliance.runtime.hooks import Hook, Part
from appliance.store import Store
from appliance.store.box import audit
from appliance.store.people import roster


class Format(NamedTuple):
    """A format that a feature adds. It chooses whom to include, and notes the export in the access log."""

    name: str
    media_type: str
    write: Callable[[Store, str, IO[bytes]], object]


FORMATS: Hook[Format] = Hook(Part.HOOKS)


def media_types(store: Store) -> dict[str, str]:
    """The media type of each format that this box can write."""
    return MEDIA_TYPES | {each.name: each.media_type for each in store.offered(FORMATS)}


def export(store: Store, actor: str, out: IO[bytes], form: str, health: bool = True) -> None:
    if form not in MEDIA_TYPES:
        if not (added := [each for each in store.offered(FORMATS) if each.name == form]):
            raise Conflict("The format “%(value)s” belongs to a feature that is not in use.", value=form)
        added[0].write(store, actor, out)
        return
    audit.note_reading(store, actor, audit.EXPORTED, form if health else f"{form} -health")
    shape = WHOLE if health else WITHOUT_HEALTH
    write_roster(out, form, roster.everyone(store), shape.marked() if store.drill else shape)
