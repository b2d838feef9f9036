"""When headquarters last answered. A link notes it here, and the status page reads it."""

from typing import Any

from appliance.domain.presence import MOVED
from appliance.store import Store
from appliance.store.engine.journal import EntryRow

FACT, FIRST_IN_DRILL = "hq.last_contact", "hq.first_report"


def last(store: Store) -> int | None:
    time = store.fact(FACT)
    return int(time) if isinstance(time, int | float) else None


def note_in_drill(stage: Store) -> None:
    """The first report that counts is the first since anyone arrived in the drill."""
    moves = EntryRow.select(EntryRow.id).where(EntryRow.kind == MOVED, EntryRow.id > stage.fact("copied"))
    if not stage.fact(FIRST_IN_DRILL) and (stage.db.row(moves.limit(1)) or _has_heard_of_anyone(stage)):
        stage.set_fact(FIRST_IN_DRILL, stage.now())


def _has_heard_of_anyone(stage: Store) -> bool:
    from appliance.store.sync import reports

    return any(each.report.numbers.get("inside") for each in reports.latest(stage))


def _status(store: Store) -> dict[str, Any]:
    return {"last_contact": last(store)}


STATUS = _status
