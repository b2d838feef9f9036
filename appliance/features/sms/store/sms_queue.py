"""Text messages, in and out. They are this box's own, and go when the operation is erased.

A store module may declare `TEXT_HANDLER`, a function of the store, the sender's number and the text. It is
offered each incoming text inside the transaction that marks the text handled, and claims it by giving True.
What nobody claims goes to `LAST_TEXT_HANDLER`, which gives a word for the outcome.
"""

import logging
from collections.abc import Callable, Iterable
from functools import cache, partial
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

import peewee
from peewee import fn

from appliance.compat import plugins
from appliance.domain import ids, phone_numbers
from appliance.domain.problems import Problem, Unavailable
from appliance.features.sms import settings
from appliance.features.warnings.rules.warning_text import EXERCISE_MARK
from appliance.runtime import doorbell, logs
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import Schema

SERVICE = "sms"
WAITING, SENT, FAILED = "waiting", "sent", "failed"
CLAIMED, NOTICE, FAULT = "claimed", "notice", "fault"
# Characters. This is 15 parts in Japanese.
LONGEST = 1000
# Seconds before each further try at a text that the network refused.
PAUSES = (60, 300, 900, 3600)

log = logging.getLogger(__name__)


class TextOut(Model):
    serial = peewee.BigAutoField()
    # Random, so that an id kept elsewhere never names another text after an erasure.
    id = peewee.TextField(unique=True)
    person = peewee.TextField(null=True)
    number = peewee.TextField(index=True)
    text = peewee.TextField()
    about = peewee.TextField(index=True)
    time = Instant()
    state = peewee.TextField(index=True)
    urgent = peewee.BooleanField()
    tries = peewee.IntegerField()
    # Whether gammu-smsd has it. If so `due` is when it got it, and if not, when it may.
    handed = peewee.BooleanField()
    due = Instant()


class TextIn(Model):
    serial = peewee.BigAutoField()
    key = peewee.TextField(unique=True)
    person = peewee.TextField(null=True)
    number = peewee.TextField()
    text = peewee.TextField()
    time = Instant()
    outcome = peewee.TextField()


SCHEMA = Schema("texts", personal=[TextOut, TextIn])


class Outgoing(NamedTuple):
    serial: int
    id: str
    number: str
    text: str
    about: str
    time: int
    state: str
    urgent: bool
    tries: int
    due: int


class Incoming(NamedTuple):
    number: str
    text: str
    time: int
    outcome: str


def country(store: Store) -> str:
    return store.settings[settings.COUNTRY] or _country_of(store.settings[box.ZONE].key)


def read_number(store: Store, typed: str) -> str:
    """The spelling that handlers are given, from any usual one."""
    return phone_numbers.read(typed, country(store))


def send(store: Store, number: str, text: str, about: str = "", urgent: bool = False) -> str:
    """Queue a text, and give its id. `about` is the caller's own label. Urgent texts go ahead of the rest."""
    if not text.strip():
        raise Problem("This is needed.")
    if len(text) > LONGEST:
        raise Problem("This is too long. Use at most %(most)s characters.", most=LONGEST)
    made, text = ids.random_code(12), marked(store, text)
    row = {"id": made, "number": read_number(store, number), "text": text, "about": about, "urgent": urgent}
    with store.transaction():
        store.db.insert(TextOut, **row, time=store.now(), state=WAITING, tries=0, handed=False, due=0)
        store.db.after_commit(_bell(store.folder))
    return made


def marked(store: Store, text: str) -> str:
    """As it would go out."""
    return f"{EXERCISE_MARK} {text}" if store.drill and not text.startswith(EXERCISE_MARK) else text


def send_to_all(store: Store, numbers: Iterable[str], text: str, about: str) -> None:
    """With an `about` that has been used, this is a double tap and does nothing."""
    with store.transaction():
        if not count(store, TextOut.about == about):
            for number in numbers:
                send(store, number, text, about)


def withdraw(store: Store, about: str) -> None:
    """Those that Gammu has already been given go all the same."""
    with store.transaction():
        store.db.run(TextOut.delete().where(TextOut.about == about, TextOut.state != SENT, ~TextOut.handed))


def state(store: Store, text: str) -> str:
    """Sent means that the network took it, not that a phone has it. An erased text counts as failed."""
    return str(store.db.value(TextOut.select(TextOut.state).where(TextOut.id == text)) or FAILED)


def outgoing(store: Store, *where: Any, most: int = 50, skip: int = 0) -> list[Outgoing]:
    """Newest first. `where` takes conditions on `TextOut`."""
    query = _outgoing().order_by(TextOut.serial.desc()).limit(most).offset(skip)
    return list(map(Outgoing._make, store.db.rows(query.where(*where) if where else query)))


def incoming(store: Store, most: int = 50, skip: int = 0) -> list[Incoming]:
    query = TextIn.select(*(getattr(TextIn, name) for name in Incoming._fields))
    return list(
        map(Incoming._make, store.db.rows(query.order_by(TextIn.serial.desc()).limit(most).offset(skip)))
    )


def count(store: Store, *where: Any) -> int:
    return int(store.db.value(TextOut.select(fn.COUNT(TextOut.serial)).where(*where)))


def handed(store: Store) -> list[Outgoing]:
    query = _outgoing().where(TextOut.state == WAITING, TextOut.handed).order_by(TextOut.serial)
    return list(map(Outgoing._make, store.db.rows(query)))


def due(store: Store, most: int) -> list[Outgoing]:
    # A time too far ahead is from before the clock was put back.
    ripe = (TextOut.due <= store.now()) | (TextOut.due > store.now() + PAUSES[-1])
    query = _outgoing().where(TextOut.state == WAITING, ~TextOut.handed, ripe)
    query = query.order_by(TextOut.urgent.desc(), TextOut.serial).limit(most)
    return list(map(Outgoing._make, store.db.rows(query)))


def hand_over(store: Store, text: Outgoing) -> None:
    _update(store, text.id, handed=True, due=store.now())


def finish(store: Store, text: Outgoing, outcome: str) -> None:
    _update(store, text.id, state=outcome, handed=False)


def refused(store: Store, text: Outgoing) -> None:
    if text.tries < len(PAUSES):
        _update(store, text.id, handed=False, tries=text.tries + 1, due=store.now() + PAUSES[text.tries])
    else:
        finish(store, text, FAILED)


def retry_failed(store: Store) -> None:
    with store.transaction():
        store.db.run(TextOut.update(state=WAITING, tries=0, due=0).where(TextOut.state == FAILED))
    doorbell.ring(store.folder, SERVICE)


def receive(store: Store, key: str, sender: str, text: str) -> None:
    """Handle a text, unless one with this key has been. A text that breaks a handler blocks no other."""
    number = phone_numbers.normal(sender, country(store))
    try:
        with store.transaction():
            if not store.db.row(TextIn.select(TextIn.serial).where(TextIn.key == key)):
                _keep(store, key, number or sender, text, _offer(store, number, text) if number else NOTICE)
    except Unavailable:
        raise
    except Exception as error:
        log.error("A text could not be handled: %s", logs.summary(error))
        with store.transaction():
            _keep(store, key, number or sender, text, FAULT)


def _offer(store: Store, number: str, text: str) -> str:
    if text.startswith(f"{EXERCISE_MARK} "):
        # Another box's drill must not be counted here in earnest.
        if not store.drill:
            return NOTICE
        text = text.removeprefix(f"{EXERCISE_MARK} ")
    if any(handler(store, number, text) for handler in plugins.gather("appliance.store", "TEXT_HANDLER")):
        return CLAIMED
    last = plugins.gather("appliance.store", "LAST_TEXT_HANDLER")
    return str(last[0](store, number, text)) if last else NOTICE


def _keep(store: Store, key: str, number: str, text: str, outcome: str) -> None:
    store.db.insert(TextIn, key=key, number=number, text=text, time=store.now(), outcome=outcome)


def _outgoing() -> Any:
    return TextOut.select(*(getattr(TextOut, name) for name in Outgoing._fields))


def _update(store: Store, text: str, **values: object) -> None:
    with store.transaction():
        store.db.run(TextOut.update(**values).where(TextOut.id == text))


@cache
def _bell(folder: Path) -> Callable[[], bool]:
    """Always the same one, so that a transaction of many texts rings once."""
    return partial(doorbell.ring, folder, SERVICE)


@cache
def _country_of(zone: str) -> str:
    lines = resources.files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8").splitlines()
    return next((line[:2] for line in lines if line.split("\t")[2:3] == [zone]), "")


def _status(store: Store) -> dict[str, Any]:
    return {"texts": {each: count(store, TextOut.state == each) for each in (WAITING, FAILED)}}


STATUS = _status
