"""Taking back a move that was recorded by mistake."""

from typing import NamedTuple

from appliance.domain import presence
from appliance.domain.people import ADDED, Person
from appliance.domain.presence import Move
from appliance.domain.problems import Conflict
from appliance.store import Store
from appliance.store.people import erasure, intake, roster


class Undoing(NamedTuple):
    move: Move
    # Where that leaves the person. None for a record that is nothing but this tap, and goes with it.
    before: str | None


def undoing(store: Store, person: str, key: str) -> Undoing | None:
    """What taking back this move would do. Nothing, if it has been taken back already."""
    story = roster.load(store, intake.require(store, person)["id"])
    if story and key in presence.mistakes(story.events):
        return None
    if not story or not story.moves or story.moves[-1].key != key:
        raise Conflict("This person has moved again since. Undo the later move first.")
    *earlier, move = story.moves
    before = earlier[-1].presence if earlier else presence.EXPECTED
    return Undoing(move, None if _is_only_a_tap(story) else before)


def undo(store: Store, actor: str, person: str, key: str) -> None:
    with store.transaction():
        plan = undoing(store, person, key)
        if plan and plan.before is None:
            erasure.erase_person(store, actor, person)
        elif plan:
            # Filed under the record that made the move, which may since have been merged away.
            store.record(actor, presence.undone(plan.move.event.person or person, key))


def _is_only_a_tap(story: Person) -> bool:
    untouched = all(event.kind in (ADDED, presence.MOVED, presence.UNDONE) for event in story.events)
    bare = story.details.keys() <= {"household", "registered_at", "card", "band"}
    return untouched and bare and len(story.moves) == 1
