"""Bringing a roster in: who is new, who is known, and all of it or none."""

import hashlib
import json
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby, islice
from operator import itemgetter
from typing import Any

import peewee

from appliance.domain import edits, identity, names, overwrites, people, presence
from appliance.domain.events import Change
from appliance.domain.fields import Values
from appliance.domain.problems import Conflict, Problem
from appliance.formats.roster.reading import MAX_PROBLEMS, BadRows, Line, Roster, in_row
from appliance.store import Store
from appliance.store.box import audit
from appliance.store.engine.database import Model
from appliance.store.engine.jobs import arriving
from appliance.store.engine.schema import Schema
from appliance.store.engine.statements import Statement, slot
from appliance.store.engine.store import JobKind
from appliance.store.people import intake, roster
from appliance.store.people.identity import namesakes

Progress = Callable[[int, int], None]
# The person to update, or None for a new one, and their values.
Step = tuple[str | None, Values]

_BATCH = 40
_WORN = ("band", "card")


class Source(Model):
    """A fingerprint of each row that a person was imported from, so that the same row is known again."""

    person = peewee.TextField(index=True)
    source = peewee.TextField(index=True)


SCHEMA = Schema("importing", personal=[Source])

_FROM = Statement(
    Source.select(Source.person).where(Source.source == slot("source")).order_by(peewee.SQL("id").desc())
)


@dataclass
class Outcome:
    added: int = 0
    updated: int = 0
    unchanged: int = 0
    # Where the people in the file are, once it is in.
    presences: Counter[str] = field(default_factory=Counter)
    notes: list[Problem] = field(default_factory=list)


def preview(store: Store, roster: Roster, expected: bool = False) -> Outcome:
    _check_real(store, roster)
    plan = _Plan(store, roster, expected)
    with store.db.snapshot():
        deque(plan.make(lambda done, total: None), maxlen=0)
    return plan.outcome


def _check_real(store: Store, roster: Roster) -> None:
    if roster.of_drill and not store.drill:
        raise Problem("This file is from a drill, so it cannot go on the real roster.")


def apply(
    store: Store, actor: str, roster: Roster, expected: bool, progress: Progress = lambda *_: None
) -> Outcome:
    _check_real(store, roster)
    plan, rows = _Plan(store, roster, expected), len(roster.lines)
    light = store.db.in_transaction or (rows <= _BATCH and arriving.is_short(store.journal))
    # With the turn, a second import of the same file is planned after this one is in.
    with store.transaction() if light else store.jobs.turn():
        steps = _batched(plan.make(lambda done, total: progress(done // 2, total)), rows)
        about = {"actor": actor}
        if store.db.in_transaction:
            steps = iter(list(steps))
        store.jobs.run(
            JOB.name, about, steps, light, lambda done, of: progress((rows + rows * done // of) // 2, rows)
        )
    progress(rows, rows)
    return plan.outcome


def _batched(steps: Iterator[Step], rows: int) -> Iterator[dict[str, Any]]:
    """An update reads its person's whole history, so it is a step by itself."""
    for known, run in groupby(steps, itemgetter(0)):
        while many := [given for _, given in islice(run, _BATCH)]:
            yield {"known": known, "many": many}
    yield {"rows": rows}


def _carry_out(store: Store, about: Any, step: Any) -> None:
    """In the file's order, since one row may free the band that the next one takes."""
    actor = about["actor"]
    if "rows" in step:
        audit.note(store, actor, audit.IMPORTED, str(step["rows"]))
        return
    known, many = step["known"], step["many"]
    ids = [_update(store, actor, known, given) for given in many] if known else _add(store, actor, many)
    sourced = (
        (person, given) for person, given in zip(ids, many, strict=True) if person and "source" in given
    )
    store.db.insert_many(Source, ({"person": each, "source": given["source"]} for each, given in sourced))


def _add(store: Store, actor: str, many: list[Values]) -> list[str]:
    """Since the plan was made, someone may have been erased, or given one of these bands or cards."""
    with suppress(Problem):
        return intake.add_all(store, actor, many)
    if len(many) > 1:
        return [person for given in many for person in _add(store, actor, [given])]
    with suppress(Problem):
        person = intake.add(store, actor, {k: v for k, v in many[0].items() if k not in _WORN})
        return [_share(store, actor, person, many[0])]
    return [""]


def _update(store: Store, actor: str, person: str, given: Values) -> str:
    """Staff may have protected them, or given a more urgent colour, since the plan was made."""
    with suppress(Problem):
        given, _ = overwrites.permitted(given, known := intake.require(store, person))
        with suppress(Conflict):
            intake.update(store, actor, person, given)
            return person
        intake.update(store, actor, person, {k: v for k, v in given.items() if k not in _WORN})
        return _share(store, actor, known["id"], given)
    return ""


def _share(store: Store, actor: str, person: str, given: Values) -> str:
    """Two people now have it, as when two boxes give it out unawares. The gate then calls for staff."""
    store.record(actor, Change(people.EDITED, {k: given[k] for k in _WORN if k in given}, person))
    return person


JOB = JobKind("import", _carry_out)


class _Plan:
    def __init__(self, store: Store, roster: Roster, expected: bool) -> None:
        self._store, self._lines, self._expected = store, roster.lines, expected
        self.outcome = Outcome(notes=list(roster.notes))
        # The row that first used each id, band, card or known person.
        self._used: dict[tuple[str, str], int] = {}
        self._noted: Counter[str] = Counter()

    def make(self, progress: Progress) -> Iterator[Step]:
        """It raises only once it has read every row, so no step may be taken until then."""
        sourced = [(source, person) for _, source, person in self._sourced()]
        # Rows seen before are placed first, so that a new namesake cannot take their person.
        self._used |= {
            ("person", person): self._lines[at].number for at, (_, person) in enumerate(sourced) if person
        }
        problems = []
        for done, (line, (source, seen_as)) in enumerate(zip(self._lines, sourced, strict=True), 1):
            try:
                yield from self._step(line, source, seen_as)
            except Problem as cause:
                problems.append(in_row(line.number, cause))
                if len(problems) == MAX_PROBLEMS:
                    break
            progress(done, len(sourced))
        if problems:
            raise BadRows(problems)

    def _sourced(self) -> Iterator[tuple[Line, str, str | None]]:
        """Two rows alike are two people, so a fingerprint also counts how often its row has come."""
        repeats: Counter[bytes] = Counter()
        for line in self._lines:
            digest = hashlib.sha256(json.dumps(line.values, sort_keys=True).encode()).digest()[:9]
            repeats[digest] += 1
            source = "" if "id" in line.values else f"{digest.hex()}{repeats[digest]}"
            person = self._store.db.value(_FROM, source=source) if source else None
            # Another box may have erased the operation that the row was imported in.
            known = roster.get(self._store, person) if person else None
            yield line, source, known["id"] if known else None

    def _step(self, line: Line, source: str, seen_as: str | None) -> list[Step]:
        for column in line.values.keys() & {"id", "band", "card"}:
            self._use(column, line.values[column], line.number)
        # A row that was imported before must not undo what staff have changed since.
        given = {} if seen_as else dict(line.values)
        known = roster.get(self._store, seen_as) if seen_as else self._match(line)
        if known is None and "id" in given and intake.was_erased(self._store, given["id"]):
            self._note(line, Problem("This person was erased, and has not been brought back."))
            return []
        intake.taken(self._store, given, known)
        marked = {"source": source} if source and not seen_as else {}
        if known is None:
            return [(None, self._new(line, given) | marked)]
        given, notes = overwrites.permitted(given, known)
        for note in notes:
            self._note(line, note)
        if self._expected:
            given.pop("presence", None)
        elif known["presence"] == presence.EXPECTED and not line.values.keys() & {"id", "presence"}:
            given["presence"] = presence.on_arrival(given.get("stay", known.get("stay")))
        changes = edits.to_update(known["id"], given, known, self._store.refuge)
        moves = [change.body["presence"] for change in changes if change.kind == presence.MOVED]
        self.outcome.presences[moves[-1] if moves else known["presence"]] += 1
        self.outcome.updated += bool(changes)
        self.outcome.unchanged += not changes
        return [(known["id"], given | marked)] if changes else []

    def _new(self, line: Line, given: Values) -> Values:
        if not given.keys() & {"name", "band", "card"}:
            raise Problem("A name is needed, or else a band or a card.")
        if "id" in given:
            intake.check_new_id(self._store, given["id"])
        if self._expected:
            given["presence"] = presence.EXPECTED
        address = names.words(given.get("address", ""))
        others = roster.by(self._store, "household", given.get("household", ""))
        in_file = any((key, each["id"]) in self._used for each in others for key in ("id", "person"))
        if (
            others
            and not in_file
            and not any(names.words(each.get("address", "?")) == address != [] for each in others)
        ):
            self._note(line, Problem("This household number is already in use. They will be one household."))
        self.outcome.added += 1
        self.outcome.presences[given.get("presence") or presence.on_arrival(given.get("stay"))] += 1
        return given

    def _match(self, line: Line) -> Values | None:
        values = line.values
        if "id" in values:
            return roster.get(self._store, values["id"])
        for column in ("card", "band"):
            for holder in roster.by(self._store, column, values.get(column, "")):
                if "name" not in holder or "name" not in values or identity.share_a_name(holder, values):
                    self._use("person", holder["id"], line.number)
                    return holder
        alike = [each for each in namesakes(self._store, values) if ("person", each["id"]) not in self._used]
        alike = [each for each in alike if not identity.contradict(each, values)]
        # Siblings' names can share a reading, so only the name itself decides here.
        named = [each for each in alike if names.same(each.get("name", ""), values.get("name", ""))]
        sure = [each for each in named if identity.share_a_fact(each, values)]
        if len(sure) == 1:
            self._use("person", sure[0]["id"], line.number)
            return sure[0]
        if alike:
            self._note(
                line, Problem("Someone of this name is already listed. Check “Likely duplicates” afterwards.")
            )
        return None

    def _use(self, column: str, value: str, row: int) -> None:
        if (first := self._used.setdefault((column, value), row)) != row:
            raise Problem("It has the same id, band or card as row %(row)s.", row=first)

    def _note(self, line: Line, note: Problem) -> None:
        """Each kind of note is given for its first rows only."""
        self._noted[note.message] += 1
        if self._noted[note.message] <= 10:
            self.outcome.notes.append(in_row(line.number, note))
