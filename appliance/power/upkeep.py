"""The clock and backup services."""

from appliance.domain.problems import Problem
from appliance.runtime.settings import backup as settings
from appliance.runtime.supervisor import FAILED, OK, Life
from appliance.store import Store
from appliance.store.backups import damage, shelf
from appliance.store.box import clock
from appliance.store.engine import current
from appliance.store.engine.database import Damaged
from appliance.store.engine.timekeeping import NOTE_SECONDS
from appliance.store.power import supply

REVIEW_SECONDS = 20
RETRY_SECONDS = 60
# Until the next try at removing erased text that a long reader kept in the database's log.
SCRUB_SECONDS = 5
# On a low battery backups are this many times rarer. One is made on the way down, and one at the end.
SAVING_FACTOR = 6


def keep_time(store: Store, life: Life) -> None:
    kept = clock.kept(store)
    while True:
        kept.review()
        # This is the service that wakes most often. An import's own process may have been killed.
        for each in {store, current.store_in_use(store)}:
            each.jobs.finish_abandoned()
        if kept.board.uptime() - kept.anchor().uptime >= NOTE_SECONDS:
            kept.note()
        life.report(OK)
        if not life.wait(REVIEW_SECONDS):
            return kept.note()


def keep_backups(store: Store, life: Life) -> None:
    """The doorbell rings after an erasure, a restore or a change of the time, and as the battery sinks."""
    while life.wait(back_up(store, life)):
        pass


def back_up(store: Store, life: Life) -> float:
    """Gives the seconds until the next round."""
    seconds = 60 * store.settings[settings.MINUTES]
    try:
        store.catch_up()
        if store.db.needs_scrub():
            store.db.scrub()
        damage.recover_lost(store)
        shelf.tend_all(store)
    except Damaged:
        life.report(
            FAILED, Problem("The store is damaged. Restart the box, which will offer the last backup.")
        )
        return seconds
    except Problem as problem:
        life.report(FAILED, problem)
        return RETRY_SECONDS
    life.report(OK)
    if store.db.needs_scrub():
        return SCRUB_SECONDS
    return seconds * SAVING_FACTOR if supply.saving(store) else seconds
