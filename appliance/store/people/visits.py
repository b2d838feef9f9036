"""Return codes, and the visits that they open. A visit is a token in the address, so needs no cookie."""

import json
import re
import secrets
from dataclasses import dataclass, field

import peewee

from appliance.domain import ids
from appliance.domain.fields import Values
from appliance.store import Store
from appliance.store.engine import merges
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import Schema
from appliance.store.engine.statements import Statement, slot

CODE_LENGTH = 9
# In a drill, this fact and a code give the time at which its form was begun.
BEGAN = "began "
# Seconds without saving anything, after which the code is asked for again.
LIFE = 12 * 3600
SHARED_LIFE = 15 * 60
DRAFT_LIFE = 7 * 86400


class Draft(Model):
    """What has been typed under a return code and is not yet in the journal."""

    code = peewee.TextField(primary_key=True)
    # A member who is registered already, so that erasing them takes the draft too.
    person = peewee.TextField(null=True)
    content = peewee.TextField()
    touched = Instant(index=True)


class Holder(Model):
    """A return code reaches these people and their households."""

    code = peewee.TextField(index=True)
    person = peewee.TextField(index=True)
    # What the person was called while a draft, so that a repeated submit finds them.
    member = peewee.TextField()
    # A protected person is shown only to a code that they chose protection with, or that staff gave them.
    trusted = peewee.BooleanField()


class VisitRow(Model):
    token = peewee.TextField(primary_key=True)
    # Empty once ended. The row stays, so that going back and resending cannot begin it again.
    code = peewee.TextField(index=True)
    shared = peewee.BooleanField()
    touched = Instant()

    class Meta:
        table_name = "visit"


SCHEMA = Schema("visits", local=[VisitRow], personal=[Draft, Holder])

_V = VisitRow
_VISIT = Statement(_V.select(_V.code, _V.shared, _V.touched).where(_V.token == slot("token")))
_TOUCH = Statement(_V.update(touched=slot("now")).where(_V.token == slot("token")))
_DRAFT = Statement(Draft.select(Draft.content).where(Draft.code == slot("code")))
_STALE = Statement(Draft.delete().where(Draft.touched < slot("before")))
_HOLDERS = Statement(
    Holder.select(Holder.member, Holder.person, Holder.trusted).where(Holder.code == slot("code"))
)


@dataclass
class Visit:
    token: str
    code: str
    shared: bool
    # Members who are not yet registered, by key, and the answers that they have in common.
    pending: dict[str, Values] = field(default_factory=dict)
    common: Values = field(default_factory=dict)
    # The ids of registered members, by key.
    saved: dict[str, str] = field(default_factory=dict)
    trusted: set[str] = field(default_factory=set)


def new_token() -> str:
    return secrets.token_hex(12)


def begin(store: Store, token: str, shared: bool, code: str | None = None) -> Visit | None:
    """Open the visit with this token, making it if the token is new."""
    with store.transaction():
        if re.fullmatch("[0-9a-f]{24}", token) and store.db.row(_VISIT, token=token) is None:
            code = code or ids.random_code(CODE_LENGTH)
            store.db.insert(VisitRow, token=token, code=code, shared=shared, touched=store.now())
            if store.drill:
                store.set_fact(f"{BEGAN}{code}", store.now())
        return find(store, token)


def resume(store: Store, typed: str, shared: bool) -> Visit | None:
    code = ids.typed_code(typed)
    known = store.db.row(_DRAFT, code=code) or store.db.row(_HOLDERS, code=code)
    return begin(store, new_token(), shared, code) if known else None


def find(store: Store, token: str) -> Visit | None:
    code, shared, touched = store.db.row(_VISIT, token=token) or ("", False, 0)
    if not code or store.now() - touched > (SHARED_LIFE if shared else LIFE):
        return None
    visit = Visit(token, code, bool(shared), *json.loads(store.db.value(_DRAFT, code=code) or "[]"))
    for member, person, trusted in store.db.rows(_HOLDERS, code=code):
        visit.saved[member] = merges.current_id(store.db, person)
        visit.trusted |= {visit.saved[member]} if trusted else set()
    return visit


def save(store: Store, visit: Visit) -> None:
    with store.transaction():
        store.db.run(_TOUCH, token=visit.token, now=store.now())
        store.db.delete(Draft, code=visit.code)
        if visit.pending:
            content = json.dumps([visit.pending, visit.common], ensure_ascii=False)
            person = next(iter(visit.saved.values()), None)
            store.db.insert(Draft, code=visit.code, person=person, content=content, touched=store.now())
        store.db.run(_STALE, before=store.now() - DRAFT_LIFE)


def hold(store: Store, visit: Visit, member: str, person: str, trusted: bool) -> None:
    store.db.insert(Holder, code=visit.code, person=person, member=member, trusted=trusted)
    visit.saved[member] = person
    visit.trusted |= {person} if trusted else set()


def end(store: Store, visit: Visit) -> None:
    with store.transaction():
        store.db.run(_V.update(code="").where(_V.token == visit.token))


def issue(store: Store, members: list[Values]) -> str:
    """A new return code for these people. Their old ones stop reaching them."""
    code = ids.random_code(CODE_LENGTH)
    with store.transaction():
        for each in members:
            release(store, each["id"])
            trusted = each["disclosure"] == "protected"
            store.db.insert(Holder, code=code, person=each["id"], member=each["id"], trusted=trusted)
    return code


def reissue(store: Store, visit: Visit, members: list[Values]) -> None:
    """Move this visit alone to a new code."""
    with store.transaction():
        store.db.delete(Draft, code=visit.code)
        visit.code = issue(store, members)
        store.db.run(_V.update(code=visit.code).where(_V.token == visit.token))
        save(store, visit)


def release(store: Store, person: str) -> None:
    with store.transaction():
        for each in merges.ids_of(store.db, person):
            store.db.delete(Holder, person=each)
