"""Beginning and stopping a drill."""

from typing import Any

from appliance.domain import ids
from appliance.domain.problems import Conflict, Unavailable
from appliance.features.drills.store import drills, stage
from appliance.features.drills.store.drills import Drill
from appliance.features.warnings.rules.alerts import ACTUAL, USUAL_LIFE
from appliance.features.warnings.rules.warnings import State
from appliance.features.warnings.store import alert_intake, held_alerts, hq_warnings
from appliance.runtime import subjects
from appliance.runtime.settings import features
from appliance.store import Store
from appliance.store.engine.current import ENDED, FACT, LOST, WARNED, Mode, announce
from appliance.store.engine.database import Damaged
from appliance.store.sync import peers


def staged(real: Store, drill: str) -> Mode:
    """The mode while a drill is on. After a real warning, the first caller stops the drill."""
    try:
        if _is_off(real):
            cause = ENDED
        elif _is_warned(real):
            cause = WARNED
        elif ("drills", subjects.Part.PAGES) in subjects.failures:
            # Nobody could end it, and real arrivals would go on being taken for players.
            cause = LOST
        else:
            return Mode(stage.of(real, drill))
    except Damaged:
        cause = LOST
    try:
        stop(real, drill, cause)
    except Unavailable:
        # A full disk must not keep the box in a drill through a real warning.
        real.stage = None
    return Mode(real, drill, cause)


def begin(real: Store, plan: dict[str, Any], speed: float = 1) -> Store:
    """Begin a drill, and give its stage.

    The stage is whole before the switch, so a power cut leaves only a folder to sweep.
    """
    with stage.lock(real):
        _check_free(real)
        stage.sweep(real)
        drill = ids.random_code(8)
        try:
            stage.build(real, drill)
            with real.transaction():
                _check_free(real)
                now = real.now()
                progress = {"pace": [[now, 0, speed]], "released": {}, "done": {}}
                drills.save(real, Drill(drill, now, None, "", plan, progress, {}))
                real.set_fact(FACT, {"id": drill, "on": True})
        finally:
            stage.sweep(real)
    _announce(real)
    return stage.of(real, drill)


def stop(real: Store, drill: str, cause: str) -> None:
    """Stop a drill, so that the box is real again. The stage is kept, and can only be read."""
    with real.db.transaction(urgent=True):
        if real.fact(FACT) == {"id": drill, "on": True}:
            real.set_fact(FACT, {"id": drill, "on": False, "cause": cause})
            found = drills.require(real, drill)
            found.stopped, found.cause = real.now(), cause
            drills.save(real, found)
            alert_intake.end_rehearsal(real)
    _announce(real)


def tidy(real: Store) -> None:
    """Erase a stage that is finished with, or that a power cut left."""
    if stage.any_exist(real):
        with stage.lock(real):
            stage.sweep(real)


def objection(store: Store) -> Conflict | None:
    """Why the feature must not be switched off now."""
    return Conflict("Finish the last drill first.") if store.fact(FACT) else None


def _is_warned(real: Store) -> bool:
    """Whether a real warning is in force here, or at headquarters for any of its refuges."""
    passed_on = (held_alerts.standing(real, key) for key in hq_warnings.recent(real, USUAL_LIFE))
    return bool(held_alerts.real(real)) or any(
        each and each.state == State.ACTIVE and each.alert.status == ACTUAL for each in passed_on
    )


def _is_off(real: Store) -> bool:
    return "drills" in real.settings[features.OFF]


def _check_free(real: Store) -> None:
    if _is_off(real):
        raise Conflict("Drills are switched off on this box.")
    if real.fact(FACT):
        raise Conflict("Finish the last drill first.")
    if _is_warned(real):
        raise Conflict("A real warning is in force, so no drill can begin.")
    if not real.clock.trusted():
        raise Conflict("Set the box's clock first.")


def _announce(real: Store) -> None:
    announce(real)
    peers.wake_links(real)
