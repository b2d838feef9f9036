"""Taking the roster out."""

import logging
from typing import IO

from appliance.domain.problems import Unavailable
from appliance.features.headquarters.formats import pfif
from appliance.features.headquarters.store import pfif_export
from appliance.formats.roster.columns import WHOLE, WITHOUT_HEALTH
from appliance.formats.roster.writing import MEDIA_TYPES, write_roster
from appliance.store import Store
from appliance.store.box import audit
from appliance.store.people import roster

FORMS = MEDIA_TYPES | {"pfif": pfif.MEDIA_TYPE}

log = logging.getLogger(__name__)


def export(store: Store, actor: str, out: IO[bytes], form: str, health: bool = True) -> None:
    if form == "pfif":
        pfif_export.export(store, actor, out)
        return
    try:
        audit.note(store, actor, audit.EXPORTED, form if health else f"{form} -health")
    except Unavailable as problem:
        # A failing disk is when the roster most needs to get out.
        log.warning("An export is missing from the access log: %s", problem)
    shape = WHOLE if health else WITHOUT_HEALTH
    write_roster(out, form, roster.everyone(store), shape.marked() if store.drill else shape)
