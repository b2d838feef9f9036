"""When a drill's first report reached headquarters."""

from appliance.domain.presence import MOVED
from appliance.store import Store
from appliance.store.engine.journal import EntryRow
from appliance.store.sync import reports

FACT = "hq.first_report"


def note(stage: Store) -> None:
    """Note the time of the first report that reached headquarters after anyone arrived in the drill."""
    moves = EntryRow.select(EntryRow.id).where(EntryRow.kind == MOVED, EntryRow.id > stage.fact("copied"))
    if not stage.fact(FACT) and (stage.db.row(moves.limit(1)) or _has_heard_of_anyone(stage)):
        stage.set_fact(FACT, stage.now())


def _has_heard_of_anyone(stage: Store) -> bool:
    return any(each.report.numbers.get("inside") for each in reports.latest(stage))
