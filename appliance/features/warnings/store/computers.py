"""Computers that ask the box whether to shut down. They ask, so the box holds no password of theirs."""

import hashlib
import secrets
from contextlib import suppress
from typing import NamedTuple

import peewee

from appliance.domain.problems import N_, Conflict, Unavailable
from appliance.features.warnings.rules.relays import COMPUTERS
from appliance.features.warnings.store import relays
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.engine.shapes import Shape

TOLD = N_("Told to shut down")
# Seconds. Noting every call would wear the card.
SEEN_STEP = 600


class ComputerRow(Model):
    name = peewee.TextField(primary_key=True)
    seen = Instant(null=True)
    told = Instant(null=True)
    digest = peewee.TextField(index=True)

    class Meta:
        table_name = "computer"


SCHEMA = Schema("computers", local=[ComputerRow], in_drill=InDrill.SHARED)

C = ComputerRow


class Computer(NamedTuple):
    name: str
    seen: int | None
    told: int | None


_COMPUTERS = Shape(Computer, ComputerRow)


def listed(store: Store, *where: object) -> list[Computer]:
    return _COMPUTERS.read(store.db, _COMPUTERS.select(*where).order_by(C.name))


def enrol(store: Store, actor: str, name: str) -> str:
    """Enrol a computer, and give its secret, which opens nothing else.

    The first one also adds the switch that rules act on.
    """
    secret = secrets.token_hex(16)
    with store.transaction():
        if listed(store, C.name == name):
            raise Conflict("There is already one with this name.")
        store.db.insert(C, name=name, seen=None, told=None, digest=_digest(secret))
        if not any(relay.kind == COMPUTERS for relay in relays.listed(store)):
            relays.save(store, actor, None, "", COMPUTERS, None)
    return secret


def remove(store: Store, name: str) -> None:
    with store.transaction():
        store.db.delete(C, name=name)


def must_shut_down(store: Store, secret: str) -> bool | None:
    """Whether the computer with this secret must shut down; None if it is not enrolled.

    A test shuts nothing down.
    """
    if not (found := listed(store, C.digest == _digest(secret))):
        return None
    computer, now = found[0], store.now()
    orders = [
        each
        for each in relays.listed(store)
        if each.kind == COMPUTERS
        and each.cause in (relays.WARNING, relays.HAND)
        and abs(now - each.since) < relays.ORDER_SECONDS
    ]
    is_news = bool(orders) and (computer.told or 0) < orders[0].since
    if is_news or computer.seen is None or abs(now - computer.seen) >= SEEN_STEP:
        with suppress(Unavailable), store.transaction():
            store.db.run(
                C.update(seen=now, told=now if is_news else computer.told).where(C.name == computer.name)
            )
            if is_news:
                relays.note(store, computer.name, orders[0], TOLD)
    return bool(orders)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
