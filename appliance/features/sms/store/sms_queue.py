"""Text messages, in and out. They are this box's own, and go when the operation is erased."""

import logging
from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import peewee
from peewee import fn

from appliance.domain import ids, phone_numbers
from appliance.domain.exercise import EXERCISE_MARK
from appliance.domain.problems import Conflict, Problem, Unavailable
from appliance.features.sms import settings
from appliance.runtime import doorbell, logs
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import features
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.engine.shapes import Shape
from appliance.store.sync import texting

SERVICE = texting.SERVICE
WAITING, SENT, FAILED = texting.WAITING, texting.SENT, texting.FAILED
CLAIMED, NOTICE, FAULT = "claimed", "notice", "fault"
# Characters. This is 15 parts in Japanese.
LONGEST = 1000
# Seconds before each further try at a text that the network refused.
PAUSES = (60, 300, 900, 3600)

# Takes a text that no handler has claimed, and gives a word for the outcome.
UNCLAIMED: Hook[Callable[[Store, str, str], str]] = Hook(Part.RECORDS)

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


SCHEMA = Schema("texts", personal=[TextOut, TextIn], in_drill=InDrill.EMPTY)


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


_IN, _OUT = Shape(Incoming, TextIn), Shape(Outgoing, TextOut)


def is_set_up(store: Store) -> bool:
    return bool(store.settings[settings.PORT] or store.settings[settings.SPOOL])


def country(store: Store) -> str:
    return store.settings[settings.COUNTRY] or texting.local_country(store)


def read_number(store: Store, typed: str) -> str:
    """A phone number in the one spelling that the store uses, from any usual one."""
    return phone_numbers.read(typed, country(store))


def send(store: Store, number: str, text: str, about: str = "", urgent: bool = False) -> str:
    """Queue a text, and give its id. `about` is the caller's own label. Urgent texts go ahead of the rest."""
    if "sms" in store.settings[features.OFF]:
        raise Conflict("Text messages are not in use on this box.")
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
    """A text as it would be sent: in a drill, with the exercise mark in front."""
    return f"{EXERCISE_MARK} {text}" if store.drill and not text.startswith(EXERCISE_MARK) else text


def send_to_all(store: Store, numbers: Iterable[str], text: str, about: str) -> None:
    """Queue one text for many numbers.

    It does nothing if `about` has been used, so a double tap sends once.
    """
    with store.transaction():
        if not count(store, TextOut.about == about):
            for number in numbers:
                send(store, number, text, about)


def withdraw(store: Store, about: str) -> None:
    """Remove the unsent texts with this label. Those that Gammu has already been given are still sent."""
    with store.transaction():
        store.db.run(TextOut.delete().where(TextOut.about == about, TextOut.state != SENT, ~TextOut.handed))


def unsent(store: Store) -> list[str]:
    """The ids of the texts that can still be taken back."""
    return store.db.column(TextOut.select(TextOut.id).where(TextOut.state == WAITING, ~TextOut.handed))


def take_back(store: Store, text: str) -> bool:
    """Remove one text from the queue. False if Gammu already has it."""
    still_here = TextOut.delete().where(TextOut.id == text, TextOut.state == WAITING, ~TextOut.handed)
    with store.transaction():
        return bool(store.db.run(still_here).rowcount)


def state(store: Store, text: str) -> str:
    """A text's state.

    Sent means that the network took it, not that a phone has it. An erased text has failed.
    """
    return str(store.db.value(TextOut.select(TextOut.state).where(TextOut.id == text)) or FAILED)


def outgoing(store: Store, *where: Any, most: int = 50, skip: int = 0) -> list[Outgoing]:
    """Outgoing texts, newest first. `where` takes conditions on `TextOut`."""
    return _OUT.read(store.db, _OUT.select(*where).order_by(TextOut.serial.desc()).limit(most).offset(skip))


def incoming(store: Store, most: int = 50, skip: int = 0) -> list[Incoming]:
    return _IN.read(store.db, _IN.select().order_by(TextIn.serial.desc()).limit(most).offset(skip))


def count(store: Store, *where: Any) -> int:
    return int(store.db.value(TextOut.select(fn.COUNT(TextOut.serial)).where(*where)))


def handed(store: Store) -> list[Outgoing]:
    query = _OUT.select(TextOut.state == WAITING, TextOut.handed).order_by(TextOut.serial)
    return _OUT.read(store.db, query)


def due(store: Store, most: int) -> list[Outgoing]:
    # A time too far ahead is from before the clock was put back.
    ripe = (TextOut.due <= store.now()) | (TextOut.due > store.now() + PAUSES[-1])
    query = _OUT.select(TextOut.state == WAITING, ~TextOut.handed, ripe)
    query = query.order_by(TextOut.urgent.desc(), TextOut.serial).limit(most)
    return _OUT.read(store.db, query)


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
    if any(handler(store, number, text) for handler in store.offered(texting.HANDLERS)):
        return CLAIMED
    return next((read(store, number, text) for read in UNCLAIMED.offered()), NOTICE)


def _keep(store: Store, key: str, number: str, text: str, outcome: str) -> None:
    store.db.insert(TextIn, key=key, number=number, text=text, time=store.now(), outcome=outcome)


def _update(store: Store, text: str, **values: object) -> None:
    with store.transaction():
        store.db.run(TextOut.update(**values).where(TextOut.id == text))


@cache
def _bell(folder: Path) -> Callable[[], bool]:
    """The function that wakes the service.

    It is cached, so that a transaction of many texts calls it once.
    """
    return partial(doorbell.ring, folder, SERVICE)


def status(store: Store) -> dict[str, Any]:
    return {"texts": {each: count(store, TextOut.state == each) for each in (WAITING, FAILED)}}
