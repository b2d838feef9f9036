"""What the courier's service and the pages tell each other about the stick."""

from collections.abc import Collection
from typing import NamedTuple

from appliance.domain.problems import N_, Conflict, Problem
from appliance.formats import stored_problems
from appliance.runtime import doorbell
from appliance.store import Store
from appliance.store.box import audit

SERVICE = "courier"
NONE, UNKNOWN, WRITING, SAFE, FAILED = "none", "unknown", "writing", "safe", "failed"
# What staff can ask for.
ONCE, ENROL, ROSTER = "once", "enrol", "roster"

ALLOWED = N_("Allowed a USB stick")
PLAIN = N_("Put the plain roster on a USB stick")

# Seconds. The box cannot see an unmounted stick being pulled, so the news of it just grows old.
SHOWN = 600
_STATE, _WISH = "usb.state", "usb.wish"


class State(NamedTuple):
    state: str
    time: int = 0
    notes: tuple[Problem, ...] = ()


def state(store: Store) -> State:
    word, time, notes = store.fact(_STATE) or (NONE, 0, [])
    old = word in (SAFE, FAILED) and abs(store.now() - time) > SHOWN
    if word == NONE or old or not doorbell.is_running(store.folder, SERVICE):
        return State(NONE)
    return State(word, time, tuple(filter(None, (stored_problems.from_parts(**each) for each in notes))))


def last_written(store: Store) -> int | None:
    word, time, _ = store.fact(_STATE) or (NONE, 0, [])
    return time if word == SAFE else None


def report(store: Store, word: str, notes: Collection[Problem] = ()) -> None:
    store.set_fact(_STATE, [word, store.now(), list(map(stored_problems.nested, list(notes)[:50]))])


def wish(store: Store, actor: str, wanted: str) -> None:
    """`ROSTER` is for the stick that is waiting, or else the next. The others are for the waiting one."""
    if not doorbell.is_running(store.folder, SERVICE) or (wanted != ROSTER and state(store).state != UNKNOWN):
        raise Conflict("No stick is waiting. Plug one in first.")
    with store.transaction():
        audit.note(store, actor, PLAIN if wanted == ROSTER else ALLOWED, wanted)
        store.set_fact(_WISH, [wanted, actor, store.now()])
    doorbell.ring(store.folder, SERVICE)


def wished(store: Store) -> tuple[str, str] | None:
    wanted, actor, time = store.fact(_WISH) or ("", "", 0)
    return (wanted, actor) if wanted and abs(store.now() - time) <= SHOWN else None


def forget_wish(store: Store) -> None:
    if store.fact(_WISH):
        store.set_fact(_WISH, None)
