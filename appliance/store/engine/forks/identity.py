"""The id under which a store writes. A copy, or a store that has gone back in time, takes a new one."""

from contextlib import AbstractContextManager
from typing import Any, Protocol

from appliance.domain import ids
from appliance.runtime.clock import Clock
from appliance.store.engine.histories import Branch
from appliance.store.engine.journal import Journal
from appliance.store.engine.timekeeping import KeptClock

# The fact that lists the box ids which this store had before.
FORMER = "former_boxes"
# The fact that lists, for each id of which the store has lost entries, the last entry known of it.
WENT_BACK = "went_back"
# The fact that gives, for ids that this store has left, the last entry that it wrote under each.
WROTE = "wrote"
# The fact that records have been given new ids, until a manager has seen that.
RENUMBERED = "renumbered"
# The fact that changes whenever they have, so that a page from before is known to be out of date.
NUMBERING = "numbering"


class Keeper(Protocol):
    box: str
    clock: Clock
    journal: Journal

    def transaction(self) -> AbstractContextManager[None]: ...

    def fact(self, name: str) -> Any: ...

    def set_fact(self, name: str, value: object) -> None: ...


class Identity:
    def __init__(self, store: Keeper) -> None:
        self._store = store

    @property
    def box(self) -> str:
        """As stored, since another process may have changed it."""
        return str(self._store.fact("box") or "")

    def all(self) -> list[str]:
        return [self.box, *(self._store.fact(FORMER) or ())]

    def last_written(self, box: str) -> int:
        """Later entries under this id have come from elsewhere."""
        wrote = (self._store.fact(WROTE) or {}).get(box)
        return self._store.journal.last_seq(box) if wrote is None else int(wrote)

    def settle_in(self, place: str) -> None:
        if self._store.fact("place") != place:
            with self._store.transaction():
                if self._store.fact("place") != place:
                    self._store.set_fact("place", place)
                    self.renew()

    def went_back(self, box: str, known: int) -> None:
        """Entries of `box` up to `known` have existed. Its numbers must not be used again."""
        with self._store.transaction():
            self.note_loss(box, known)
            if self.box == box:
                self.renew()

    def note_loss(self, box: str, known: int) -> None:
        self._add(WENT_BACK, box, max(known, (self._store.fact(WENT_BACK) or {}).get(box, 0)))

    def branch_off(self, branch: Branch, known: int) -> None:
        self.went_back(branch.box, known)
        self._add(WROTE, branch.box, branch.first - 1)
        self.adopt(branch.new)
        self.note_new_ids()

    def note_new_ids(self) -> None:
        self._store.set_fact(RENUMBERED, True)
        self._store.set_fact(NUMBERING, ids.random_code(4))

    def adopt(self, box: str) -> None:
        self._store.set_fact(FORMER, list(dict.fromkeys([*(self._store.fact(FORMER) or ()), box])))

    def renew(self) -> None:
        store, clock = self._store, self._store.clock
        anchor = clock.anchor() if isinstance(clock, KeptClock) else None
        if old := self.box:
            self.adopt(old)
            self._add(WROTE, old, store.journal.last_seq(old))
        store.box = ids.new_box_id()
        store.set_fact("box", store.box)
        # The original may have erased its operation since, and the news may yet come here.
        store.set_fact("operation", ids.random_code(8))
        if anchor and isinstance(clock, KeptClock):
            clock.carry_over(anchor)

    def _add(self, fact: str, box: str, seq: int) -> None:
        self._store.set_fact(fact, (self._store.fact(fact) or {}) | {box: seq})
