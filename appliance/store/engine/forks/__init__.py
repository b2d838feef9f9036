"""When one number names two entries, because a box went back in time and wrote again.

A receipt or a backup's label carries `checks(journal, holdings)`. Its reader calls `compare` with each, which
says whether the other side holds the same history. `Store.receive` needs no warning: it makes a `Survey`
of what arrives, and one of two histories becomes a branch under a new box id. Both then survive.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import Any, Protocol

import peewee

from appliance.domain.sync import holdings
from appliance.domain.sync.holdings import Holdings, Run
from appliance.formats.entries import Entry
from appliance.store.engine import histories, schema
from appliance.store.engine.database import Database, Model
from appliance.store.engine.forks.identity import Identity
from appliance.store.engine.histories import Branch
from appliance.store.engine.journal import EntryRow, Journal
from appliance.store.engine.statements import Statement
from appliance.store.engine.tables import Tables

# After a fork every entry differs, so a check need cover only the latest.
CHECKED = 256


class Fork(Model):
    """The entries that `box` wrote from `first` on, in one of its histories, are kept under `new`."""

    new = peewee.TextField(primary_key=True)
    box = peewee.TextField()
    first = peewee.BigIntegerField()


_FORKS = Statement(Fork.select(Fork.box, Fork.first, Fork.new).order_by(Fork.first, Fork.new))


class Keeper(Protocol):
    """What healing a fork needs of the store."""

    db: Database
    journal: Journal
    identity: Identity

    @property
    def tables(self) -> Tables: ...


class Verdict(Enum):
    AGREES = auto()
    DIFFERS = auto()
    # The other side holds entries that this one lacks.
    AHEAD = auto()


def checks(journal: Journal, held: Holdings) -> dict[str, bytes]:
    return {box: histories.check(_latest(journal, box, runs)) for box, runs in held.items() if runs}


def compare(journal: Journal, box: str, runs: Sequence[Run], check: bytes | None) -> Verdict:
    """How another's entries of one box stand to ours. The first release sent no check."""
    if is_ahead(journal, box, runs):
        return Verdict.AHEAD
    if check is None or histories.agree(check, histories.check(_latest(journal, box, runs))):
        return Verdict.AGREES
    return Verdict.DIFFERS


def is_ahead(journal: Journal, box: str, runs: Sequence[Run]) -> bool:
    return bool(holdings.without(runs, journal.runs(box)))


def branches(db: Database) -> list[Branch]:
    return [Branch(*row) for row in db.rows(_FORKS)]


def _latest(journal: Journal, box: str, runs: Sequence[Run]) -> list[Entry]:
    return journal.numbered(box, holdings.last_numbers(runs, CHECKED))


class Survey:
    """How some arriving entries, given a batch at a time, stand to those that are held."""

    def __init__(self, store: Keeper) -> None:
        self._store, self._branches = store, branches(store.db)
        # For each box: its numbers that arrived, those found the same here, and the first that differs.
        self.arrived: dict[str, list[Run]] = {}
        self.same: dict[str, list[Run]] = {}
        self.conflicts: dict[str, Entry] = {}
        self._matches: dict[Branch, bool] = {}

    def add(self, batch: Sequence[Entry]) -> None:
        by_box: dict[str, dict[int, Entry]] = defaultdict(dict)
        for entry in batch:
            by_box[entry.box].setdefault(entry.seq, entry)
        for box, offered in by_box.items():
            self.arrived[box] = holdings.with_numbers(self.arrived.get(box, ()), offered)
            self._compare(box, offered)
            for branch in (each for each in self._branches if each.box == box):
                self._try(branch, offered)

    def branch_of(self, box: str, goes_on: bool = False) -> Branch | None:
        """The branch that the arriving entries of this box are, if they are not the history held here.

        `goes_on` says that their writer sent them, and so has not yet heard of any fork.
        """
        conflict, journal = self.conflicts.get(box), self._store.journal
        for known in self._branches:
            if known.box != box or (conflict and conflict.seq < known.first):
                continue
            is_held = bool(holdings.within(self.same.get(box, ()), [(known.first, known.last)]))
            follows = known.number(self.arrived[box][0][0]) <= journal.last_seq(known.new) + 1
            if self._matches.get(known, goes_on and follows) and (conflict or not is_held):
                return known
        return Branch.beginning_with(conflict) if conflict else None

    def count_new(self, boxes: Iterable[str], onto: Iterable[Branch]) -> int:
        """How many of these boxes' arriving entries are not held."""
        numbers, held = {box: self.arrived[box] for box in boxes}, self._store.journal.runs
        for branch in onto:
            numbers |= parted(branch, numbers[branch.box])
        return sum(holdings.size(holdings.without(runs, held(box))) for box, runs in numbers.items())

    def move_own(self, conflict: Entry, expected: Sequence[Run] = ()) -> Branch:
        """This store's own entries make way, from the `conflict` on. It must be in a transaction.

        `expected` are the other history's numbers.
        """
        store, (box, first) = self._store, conflict[:2]
        (ours,) = store.journal.numbered(box, [first])
        branch = replace(Branch.beginning_with(ours), last=store.identity.last_written(box))
        moving = (EntryRow.box == box) & EntryRow.seq.between(first, branch.last)
        later = [each.new for each in self._branches if each.box == box] + [store.identity.box]
        _rewrite(store, branch, moving | EntryRow.box.in_({*later} - {box}))
        known = max(each[-1][1] for each in (self.arrived[box], expected) if each)
        store.identity.branch_off(branch, known)
        keep(store.db, branch)
        return branch

    def _compare(self, box: str, offered: Mapping[int, Entry]) -> None:
        same = []
        for held in self._store.journal.numbered(box, list(offered)):
            if histories.are_same(held, offered[held.seq]):
                same.append(held.seq)
            elif box not in self.conflicts or held.seq < self.conflicts[box].seq:
                self.conflicts[box] = offered[held.seq]
        self.same[box] = holdings.with_numbers(self.same.get(box, ()), same)

    def _try(self, branch: Branch, offered: Mapping[int, Entry]) -> None:
        moved = {branch.number(seq): entry for seq, entry in offered.items() if seq >= branch.first}
        for held in self._store.journal.numbered(branch.new, list(moved)):
            is_same = histories.are_same(held, branch.rewritten(moved[held.seq]))
            self._matches[branch] = is_same and self._matches.get(branch, True)


def keep(db: Database, branch: Branch) -> None:
    db.run(Fork.insert(new=branch.new, box=branch.box, first=branch.first).on_conflict_ignore())


def parted(branch: Branch, runs: Sequence[Run]) -> dict[str, list[Run]]:
    """Numbers of the history that became this branch, as they are held once it has."""
    moved = holdings.within(runs, [(branch.first, branch.last)])
    return {
        branch.box: holdings.without(runs, moved),
        branch.new: [(branch.number(first), branch.number(last)) for first, last in moved],
    }


def as_plain(branch: Branch) -> list[Any]:
    return [branch.box, branch.first, branch.new]


def onto_branches(batch: Iterable[Entry], plain: Iterable[Sequence[Any]]) -> list[Entry]:
    """`plain` holds what `as_plain` gave."""
    found = {each[0]: Branch(*each) for each in plain}
    return [
        branch.rewritten(each) if (branch := found.get(each.box)) and each.seq >= branch.first else each
        for each in batch
    ]


def _rewrite(store: Keeper, branch: Branch, which: Any) -> None:
    people, topics = store.journal.subjects(which)
    store.journal.rewrite(which, branch.rewritten)
    # A return code, say, must go on leading to the person whom it was given for.
    for field in _local_texts():
        for old in store.db.column(field.model.select(field).where(field.contains(branch.box)).distinct()):
            if (new := branch.text(old)) != old:
                store.db.run(field.model.update({field: new}).where(field == old))
    store.tables.refresh({*people, *map(branch.text, people)}, {*topics, *map(branch.text, topics)})


def rename_people(db: Database, names: Mapping[str, str]) -> None:
    """In the tables that are not worked out from the journal."""
    for field in (each for each in _local_texts() if each.name == "person"):
        for old in db.column(field.model.select(field).where(field.in_(list(names))).distinct()):
            db.run(field.model.update({field: names[old]}).where(field == old))


def _local_texts() -> list[Any]:
    models = (model for each in schema.declared() for model in (*each.local, *each.personal))
    return [
        each for model in models for each in model._meta.sorted_fields if isinstance(each, peewee.TextField)
    ]
