"""Taking the roster out."""

import logging
from typing import IO

from appliance.domain.problems import Unavailable
from appliance.formats.roster.columns import WHOLE, WITHOUT_HEALTH
from appliance.formats.roster.writing import write_roster
from appliance.store import Store, audit, people

log = logging.getLogger(__name__)


def export(store: Store, actor: str, out: IO[bytes], form: str, health: bool = True) -> None:
    try:
        audit.note(store, actor, audit.EXPORTED, form if health else f"{form} -health")
    except Unavailable as problem:
        # A failing disk is when the roster most needs to get out.
        log.warning("An export is missing from the access log: %s", problem)
    write_roster(out, form, people.everyone(store), WHOLE if health else WITHOUT_HEALTH)
