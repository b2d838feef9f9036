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

from appliance.domain import ids
from appliance.domain.people import ADDED
from appliance.domain.sync import holdings
from appliance.domain.sync.holdings import Holdings, Run
from appliance.formats import entries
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
        # For each box and imported id: the last entry about it, and the name that it was added with.
        self._imported: dict[str, dict[str, tuple[int, str | None]]] = defaultdict(dict)

    def add(self, batch: Sequence[Entry]) -> None:
        by_box: dict[str, dict[int, Entry]] = defaultdict(dict)
        for entry in batch:
            by_box[entry.box].setdefault(entry.seq, entry)
        for box, offered in by_box.items():
            self.arrived[box] = holdings.with_numbers(self.arrived.get(box, ()), offered)
            self._compare(box, offered)
            _note_imported(self._imported[box], offered.values())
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
                return self._parted(known)
        return self._parted(Branch.beginning_with(conflict)) if conflict else None

    def count_new(self, boxes: Iterable[str], onto: Iterable[Branch]) -> int:
        """How many of these boxes' arriving entries are not held."""
        numbers, held = {box: self.arrived[box] for box in boxes}, self._store.journal.runs
        for branch in onto:
            numbers |= parted(branch, numbers[branch.box])
        return sum(holdings.size(holdings.without(runs, held(box))) for box, runs in numbers.items())

    def move_own(self, conflict: Entry, expected: Sequence[Run] = ()) -> Branch:
        """This store's own entries make way, from the `conflict` on. It must be in a transaction.

        `expected` are the other history's numbers. While some are still to come, any imported id may clash.
        """
        store, (box, first) = self._store, conflict[:2]
        (ours,) = store.journal.numbered(box, [first])
        branch = replace(Branch.beginning_with(ours), last=store.identity.last_written(box))
        moving = (EntryRow.box == box) & EntryRow.seq.between(first, branch.last)
        added: dict[str, tuple[int, str | None]] = {}
        _note_imported(added, store.journal.entries(moving, EntryRow.kind == ADDED))
        theirs = _since(self._imported[box], first)
        is_whole = not holdings.without(holdings.within(expected, [(first, 2**53)]), self.arrived[box])
        apart = (each for each, (_, name) in added.items() if not is_whole or theirs.get(each, name) != name)
        later = [each.new for each in self._branches if each.box == box] + [store.identity.box]
        _rewrite(store, replace(branch, apart=frozenset(apart)), moving | EntryRow.box.in_({*later} - {box}))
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

    def _parted(self, branch: Branch) -> Branch:
        """With the imported ids that the history held here gave to someone else."""
        journal, ours = self._store.journal, dict[str, tuple[int, str | None]]()
        _note_imported(ours, journal.entries(EntryRow.box == branch.box, EntryRow.seq >= branch.first))
        apart = (
            each
            for each, name in _since(self._imported[branch.box], branch.first).items()
            if each in ours
            and (name not in (None, ours[each][1]) or journal.count_about([f"{each}-{branch.new}"]))
        )
        return replace(branch, apart=frozenset(apart))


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
    return [branch.box, branch.first, branch.new, sorted(branch.apart)]


def onto_branches(batch: Iterable[Entry], plain: Iterable[Sequence[Any]]) -> list[Entry]:
    """`plain` holds what `as_plain` gave."""
    found = {box: Branch(box, first, new, apart=frozenset(apart)) for box, first, new, apart in plain}
    return [
        branch.rewritten(each) if (branch := found.get(each.box)) and each.seq >= branch.first else each
        for each in batch
    ]


def _note_imported(found: dict[str, tuple[int, str | None]], batch: Iterable[Entry]) -> None:
    for entry in batch:
        if entry.person and not ids.is_record_id(person := histories.plain_id(entry.person)):
            seq, name = found.get(person, (0, None))
            if entry.kind == ADDED:
                name = str(entries.decode(entry.body).get("name", ""))
            found[person] = max(seq, entry.seq), name


def _since(imported: Mapping[str, tuple[int, str | None]], first: int) -> dict[str, str | None]:
    return {person: name for person, (seq, name) in imported.items() if seq >= first}


def _rewrite(store: Keeper, branch: Branch, which: Any) -> None:
    people, topics = store.journal.subjects(which)
    store.journal.rewrite(which, branch.rewritten)
    for each in schema.declared():
        for model in (*each.local, *each.personal):
            _rename_in(store.db, model, branch)
    store.tables.refresh({*people, *map(branch.person, people)}, {*topics, *map(branch.text, topics)})


def _rename_in(db: Database, model: type[Model], branch: Branch) -> None:
    """A return code, say, must go on leading to the person whom it was given for."""
    for field in model._meta.sorted_fields:
        if isinstance(field, peewee.TextField):
            is_id = field.name == "person"
            naming = field.contains(branch.box) | field.in_(list(branch.apart) if is_id else [])
            for old in db.column(model.select(field).where(naming).distinct()):
                if (new := branch.person(old) if is_id else branch.text(old)) != old:
                    db.run(model.update({field: new}).where(field == old))
