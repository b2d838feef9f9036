"""People who are being looked for. They are kept apart from the roster, and never counted or sent on."""

import secrets
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

import orjson
import peewee
from peewee import fn

from appliance.domain import names
from appliance.domain.fields import Values
from appliance.domain.presence import EXPECTED
from appliance.domain.problems import Problem, Unavailable
from appliance.features.headquarters.formats.pfif import PERSON, STAY
from appliance.features.headquarters.formats.pfif.reading import Registry
from appliance.features.headquarters.rules import missing
from appliance.features.headquarters.rules.missing import MISSING, Note, Record
from appliance.formats.roster.values import Context, read_value
from appliance.store import Store
from appliance.store.box import audit
from appliance.store.engine.arrears import Owed
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import Schema
from appliance.store.engine.store import JobKind
from appliance.store.people import erasure, identity, intake, roster
from appliance.store.people.roster import PersonRow as P

PAGE = 50
# More records and notes than this are a long job.
_FEW = 100


# In each of these, `person` is the record's id, so that they go when the operation is erased.
class Sought(Model):
    person = peewee.TextField(primary_key=True)
    time = Instant()
    expires = Instant(index=True)
    words = peewee.TextField()
    # JSON. Empty once it has expired: the time stays, so that an older copy cannot bring it back.
    record = peewee.TextField()


class SoughtName(Model):
    person = peewee.TextField(index=True)
    key = peewee.TextField(index=True)

    class Meta:
        primary_key = False


class SoughtNote(Model):
    id = peewee.TextField(primary_key=True)
    person = peewee.TextField(index=True)
    note = peewee.TextField()


SCHEMA = Schema("missing", personal=[Sought, SoughtName, SoughtNote])


class Case(NamedTuple):
    record: Record
    notes: list[Note]
    status: str
    # Roster rows of those who may be this person.
    matches: list[Values]


def take(store: Store, actor: str, registry: Registry) -> Counter[str]:
    """Take in another registry's records and notes.

    Gives the counts of "added", "updated", "unchanged", "expired", "enrolled" and "notes".
    """
    stays = {each.record for each in registry.notes if STAY in each.id}
    records = ({"record": each, "stays": each.id in stays and PERSON in each.id} for each in registry.records)
    notes = ({"note": each} for each in registry.notes if each.record not in stays)
    light = len(registry.records) + len(registry.notes) <= _FEW
    return +store.jobs.run(JOB.name, actor, chain(records, notes, [{}]), light)


def _step(store: Store, actor: Any, step: Any) -> Counter[str]:
    if "note" in step:
        return Counter(notes=int(_keep_note(store, Note(*step["note"]))))
    if "record" in step:
        return Counter([_take_record(store, actor, Record(*step["record"]), step["stays"])])
    drop_expired(store)
    audit.note(store, actor, audit.IMPORTED, "pfif")
    return Counter()


def _take_record(store: Store, actor: str, record: Record, is_evacuee: bool) -> str:
    if _has_expired(store, record):
        _keep(store, record)
        return "expired"
    return _enrol(store, actor, record) if is_evacuee else _keep(store, record)


JOB = JobKind("pfif", _step)


def add(store: Store, **told: Any) -> None:
    """Begin a search from what a relative says, by the fields of `Record`. The same again is ignored."""
    record = Record(f"desk/{secrets.token_hex(8)}", store.now(), **told)
    named = SoughtName.select(SoughtName.person).where(SoughtName.key.in_(sorted(record.keys)))
    with store.transaction():
        alike = store.db.column(Sought.select(Sought.record).where(Sought.person.in_(named)))
        if orjson.dumps(record[2:]) not in (orjson.dumps(orjson.loads(each)[2:]) for each in alike):
            _keep(store, record)


def close(store: Store, record: str) -> None:
    with store.transaction():
        _blank(store, Sought.person == record)
        store.db.after_commit(store.db.scrub)


def drop_expired(store: Store) -> None:
    past = Sought.expires.between(1, store.now() if store.clock.trusted() else 0)
    noted = Sought.person.in_(SoughtNote.select(SoughtNote.person))
    if store.db.row(Sought.select(Sought.person).where(past, (Sought.record != "") | noted).limit(1)):
        with suppress(Unavailable), store.transaction():
            _blank(store, past)
            store.db.after_commit(store.db.scrub)


def listed(store: Store, text: str = "", page: int = 1) -> tuple[list[Case], bool]:
    """A page of searches, and whether there are more. Those with a namesake on the roster come first."""
    drop_expired(store)
    shown = (P.presence != EXPECTED) & ~P.row.contains('"disclosure":"protected"')
    alike = P.select(P.id).where((P.name_key == SoughtName.key) | (P.reading_key == SoughtName.key), shown)
    named = SoughtName.select(SoughtName.key).where(SoughtName.person == Sought.person, fn.EXISTS(alike))
    query = Sought.select(Sought.record).where(
        Sought.record != "", *(Sought.words ** f"%{word}%" for word in names.words(text)[:8])
    )
    query = query.order_by(fn.EXISTS(named).desc(), Sought.time.desc(), Sought.person)
    found = [
        Record(*orjson.loads(each))
        for each in store.db.column(query.offset((page - 1) * PAGE).limit(PAGE + 1))
    ]
    return _cases(store, found[:PAGE]), len(found) > PAGE


def looking_for(store: Store, person: Values) -> list[Case]:
    """The open searches that may be for this evacuee."""
    return [each for each in _matching(store, person) if each.status == MISSING]


def only_about(store: Store, person: Values) -> list[Case]:
    """The records that match this evacuee and no other. One that fits a namesake too may be theirs."""
    return [each for each in _matching(store, person) if len(each.matches) == 1]


def _listed_with(store: Store, person: Values) -> list[str]:
    records = (each.record for each in only_about(store, person))
    return [f"{each.names[0]} · {each.author or each.id}" for each in records]


def _erase_with(store: Store, person: Values) -> None:
    for case in only_about(store, person):
        close(store, case.record.id)


LINKED = erasure.Linked(_listed_with, _erase_with)


def catch_up(store: Store, owed: Owed) -> None:
    """Close the searches for people who were erased while this feature did not load."""
    for record_id, key in store.db.rows(SoughtName.select(SoughtName.person, SoughtName.key)):
        erased = [each for each in owed.traces if erasure.name_digest(key) in each["names"]]
        if erased and (
            kept := store.db.value(Sought.select(Sought.record).where(Sought.person == record_id))
        ):
            record = Record(*orjson.loads(kept))
            if any(missing.may_be(record, each) for each in erased) and not _matches(store, record):
                close(store, record_id)


def _matching(store: Store, person: Values) -> list[Case]:
    keys = [names.key(person[column]) for column in ("name", "reading") if column in person]
    named = Sought.person.in_(SoughtName.select(SoughtName.person).where(SoughtName.key.in_(keys)))
    found = [
        Record(*orjson.loads(each)) for each in store.db.column(Sought.select(Sought.record).where(named))
    ]
    cases = _cases(store, [each for each in found if not _has_expired(store, each)][:PAGE])
    return [each for each in cases if person["id"] in (m["id"] for m in each.matches)]


def _cases(store: Store, records: Sequence[Record]) -> list[Case]:
    notes = defaultdict(list)
    about = SoughtNote.select(SoughtNote.note).where(SoughtNote.person.in_([each.id for each in records]))
    for note in (Note(*orjson.loads(each)) for each in (store.db.column(about) if records else ())):
        notes[note.record].append(note)
    return [
        Case(
            each,
            sorted(notes[each.id], key=lambda n: -n.time),
            missing.status(notes[each.id]),
            _matches(store, each),
        )
        for each in records
    ]


def _matches(store: Store, record: Record) -> list[Values]:
    alike = {each["id"]: each for name in record.names for each in identity.namesakes(store, {"name": name})}
    return [each for each in identity.unprotected(list(alike.values())) if missing.may_be(record, each)][:20]


def _keep_note(store: Store, note: Note) -> bool:
    """Store a note, and say if it was new. A registry corrects a note by sending it with a later date."""
    known = store.db.value(SoughtNote.select(SoughtNote.note).where(SoughtNote.id == note.id))
    if known and Note(*orjson.loads(known)).time >= note.time:
        return False
    if known:
        store.db.delete(SoughtNote, id=note.id)
    store.db.insert(SoughtNote, id=note.id, person=note.record, note=orjson.dumps([*note]).decode())
    return True


def _keep(store: Store, record: Record) -> str:
    known = store.db.value(Sought.select(Sought.time).where(Sought.person == record.id))
    if known is not None and record.time <= known:
        return "unchanged"
    for model in (Sought, SoughtName):
        store.db.delete(model, person=record.id)
    row = {"time": record.time, "expires": record.expires, "words": names.searchable(*record.names)}
    store.db.insert(Sought, person=record.id, record=orjson.dumps([*record]).decode(), **row)
    store.db.insert_many(SoughtName, ({"person": record.id, "key": key} for key in record.keys))
    return "added" if known is None else "updated"


def _enrol(store: Store, actor: str, record: Record) -> str:
    """Add another box's evacuee to the roster as expected, since they are at another refuge for now."""
    given = dict(zip(("name", "reading"), record.names, strict=False))
    given |= {"id": record.id.partition(PERSON)[2], "sex": record.sex, "age": record.age}
    try:
        values = {column: read_value(column, value, Context()) for column, value in given.items() if value}
        if "id" not in values or roster.get(store, values["id"]):
            return "unchanged"
        intake.check_new_id(store, values["id"])
    except Problem:
        return "unchanged"
    intake.add(store, actor, values | {"presence": EXPECTED})
    return "enrolled"


def _has_expired(store: Store, record: Record) -> bool:
    return store.clock.trusted() and 0 < record.expires <= store.now()


def _blank(store: Store, which: Any) -> None:
    for model in (SoughtName, SoughtNote):
        store.db.run(model.delete().where(model.person.in_(Sought.select(Sought.person).where(which))))
    store.db.run(Sought.update(record="", words="").where(which))
