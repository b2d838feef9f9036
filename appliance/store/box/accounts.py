"""Staff accounts, and the secrets by which staff and programs are known. Only hashes are kept."""

import hashlib
import hmac
import secrets
import unicodedata
from typing import NamedTuple

import peewee

from appliance.domain.problems import Conflict, Problem, Unavailable
from appliance.domain.roles import Role
from appliance.store import Store
from appliance.store.box import unsaved
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.engine.statements import Statement, slot

SHORTEST_PASSWORD = 8
LOGIN, INVITATION, TOKEN = "login", "invitation", "token"
_LIFE = {LOGIN: 7 * 86400, INVITATION: 15 * 60, TOKEN: None}
# OWASP's setting for scrypt in 8 MiB. The default needs 32 MiB for each sign-in.
_METHOD = "scrypt:8192:8:10"


class Account(Model):
    key = peewee.TextField(primary_key=True)
    name = peewee.TextField()
    role = peewee.TextField()
    # Empty for a volunteer, who signs in by invitation.
    password = peewee.TextField()


class Secret(Model):
    digest = peewee.TextField(primary_key=True)
    kind = peewee.TextField()
    key = peewee.TextField()
    name = peewee.TextField()
    role = peewee.TextField()
    issued = Instant()


SCHEMA = Schema("accounts", local=[Account, Secret], in_drill=InDrill.SHARED)

_HOLDER = Statement(
    Secret.select(Secret.name, Secret.role, Secret.issued).where(
        Secret.digest == slot("digest"), Secret.kind == slot("kind")
    )
)
_UNSAVED_LOGINS = unsaved.Kind("logins")
SIGN_OUTS = unsaved.Kind("sign-outs", lambda store, digest, _: store.db.delete(Secret, digest=digest))


class Staff(NamedTuple):
    name: str
    role: Role


def has_manager(store: Store) -> bool:
    return bool(_managers(store))


def listed(store: Store) -> list[Staff]:
    rows = store.db.rows(Account.select(Account.name, Account.role).order_by(Account.key))
    return [Staff(name, Role(role)) for name, role in rows]


def find(store: Store, name: str) -> Staff | None:
    row = store.db.row(Account.select(Account.name, Account.role).where(Account.key == key_of(name)))
    return Staff(row[0], Role(row[1])) if row else None


def create(store: Store, name: str, role: Role, password: str | None) -> Staff:
    hashed = "" if password is None else _hashed(password)
    with store.transaction():
        if find(store, name):
            raise Conflict("There is already an account with this name.")
        store.db.insert(Account, key=key_of(name), name=name, role=role.value, password=hashed)
    return Staff(name, role)


def set_password(store: Store, name: str, password: str) -> Staff:
    """Change a password, and sign the account out everywhere."""
    hashed = _hashed(password)
    with store.transaction():
        staff = _require(store, name)
        store.db.run(Account.update(password=hashed).where(Account.key == key_of(name)))
        store.db.run(Secret.delete().where(Secret.key == key_of(name), Secret.kind != TOKEN))
    return staff


def set_role(store: Store, name: str, role: Role | None) -> None:
    """Change an account's role, or with none remove it. Either takes effect on phones that are signed in."""
    with store.transaction():
        _require(store, name)
        if role is not Role.MANAGER and _managers(store) == [key_of(name)]:
            raise Conflict("The box needs one manager with a password. Add another first.")
        account, held = Account.key == key_of(name), (Secret.key == key_of(name)) & (Secret.kind != TOKEN)
        store.db.run((Account.update(role=role.value) if role else Account.delete()).where(account))
        store.db.run((Secret.update(role=role.value) if role else Secret.delete()).where(held))


def with_password(store: Store, name: str, password: str) -> Staff | None:
    from werkzeug.security import check_password_hash

    hashed = store.db.value(Account.select(Account.password).where(Account.key == key_of(name)))
    # An unknown name takes as long as a wrong password.
    right = check_password_hash(hashed or f"{_METHOD}$salt$", unicodedata.normalize("NFKC", password))
    return find(store, name) if right else None


def issue(store: Store, kind: str, staff: Staff) -> str:
    secret, key = secrets.token_hex(16 if kind == INVITATION else 32), key_of(staff.name)
    try:
        with store.transaction():
            if life := _LIFE[kind]:
                store.db.run(Secret.delete().where(Secret.kind == kind, Secret.issued < store.now() - life))
            row = {"kind": kind, "key": key, "name": staff.name, "role": staff.role.value}
            store.db.insert(Secret, digest=_digest(secret), issued=store.now(), **row)
    except Unavailable:
        if kind != LOGIN:
            raise
        unsaved.keep(store, _UNSAVED_LOGINS, _digest(secret), [key, _password(store, key), store.now()])
    return secret


def holder(store: Store, kind: str, secret: str) -> Staff | None:
    digest, life = _digest(secret), _LIFE[kind]
    if (row := store.db.row(_HOLDER, digest=digest, kind=kind)) is None:
        return _unsaved_holder(store, digest) if kind == LOGIN else None
    if (life and store.now() - row[2] > life) or (kind == LOGIN and unsaved.get(store, SIGN_OUTS, digest)):
        return None
    return Staff(row[0], Role(row[1]))


def revoke(store: Store, secret: str) -> bool:
    with store.transaction():
        return bool(store.db.delete(Secret, digest=_digest(secret)))


def device_pass(store: Store, name: str, device: str) -> str:
    """What a phone keeps to show that it has once signed in to this account. A new password voids it."""
    proof = hmac.new(_password(store, key_of(name)).encode(), device.encode(errors="replace"), "sha256")
    return f"{device}.{proof.hexdigest()[:32]}"


def is_device_pass(store: Store, name: str, given: str) -> bool:
    right = device_pass(store, name, given.partition(".")[0])
    has_password = _password(store, key_of(name)) != _digest("")
    return has_password and hmac.compare_digest(
        given.encode(errors="replace"), right.encode(errors="replace")
    )


def sign_out(store: Store, login: str) -> None:
    """Ends a login, even while the card takes nothing."""
    unsaved.drop(store, _UNSAVED_LOGINS, _digest(login))
    try:
        revoke(store, login)
    except Unavailable:
        unsaved.keep(store, SIGN_OUTS, _digest(login), True)


def _unsaved_holder(store: Store, digest: str) -> Staff | None:
    """A change to the account reaches such a login too, since the account is read each time."""
    if not (login := unsaved.get(store, _UNSAVED_LOGINS, digest)):
        return None
    key, password, issued = login
    stands = password == _password(store, key) and store.now() - issued <= (_LIFE[LOGIN] or 0)
    return find(store, key) if stands else None


def _password(store: Store, key: str) -> str:
    return _digest(store.db.value(Account.select(Account.password).where(Account.key == key)) or "")


def tokens(store: Store) -> list[Staff]:
    rows = store.db.rows(
        Secret.select(Secret.name, Secret.role).where(Secret.kind == TOKEN).order_by(Secret.key)
    )
    return [Staff(name, Role(role)) for name, role in rows]


def revoke_tokens(store: Store, name: str) -> int:
    with store.transaction():
        return int(
            store.db.run(Secret.delete().where(Secret.kind == TOKEN, Secret.key == key_of(name))).rowcount
        )


def check_password(password: str) -> None:
    if not SHORTEST_PASSWORD <= len(password) <= 200:
        raise Problem("Use a password of %(least)s to 200 characters.", least=SHORTEST_PASSWORD)


def _hashed(password: str) -> str:
    from werkzeug.security import generate_password_hash

    check_password(password)
    # A Japanese keyboard may be in full-width mode one day and not the next.
    return generate_password_hash(unicodedata.normalize("NFKC", password), _METHOD)


def _require(store: Store, name: str) -> Staff:
    if (staff := find(store, name)) is None:
        raise Problem("There is no account with this name.")
    return staff


def _managers(store: Store) -> list[str]:
    return store.db.column(
        Account.select(Account.key).where(Account.role == Role.MANAGER, Account.password != "")
    )


def key_of(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
