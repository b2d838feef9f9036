"""What recipients say back: whether they will act, their answer to a survey, and spoken reports."""

import re
import unicodedata
from typing import Any, NamedTuple

import peewee

from appliance.features.warnings.store import delivery_queue, recipients
from appliance.features.warnings.store.delivery_queue import D, Dispatch
from appliance.features.warnings.store.recipients import R, Recipient
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import Schema
from appliance.store.engine.shapes import Shape

YES, NO = "yes", "no"
MOST_REPORTS = 300

_WORDS = dict.fromkeys(("yes", "y", "ya", "はい"), YES) | dict.fromkeys(("no", "n", "tidak", "いいえ"), NO)
_ACK = re.compile(r"\W*ack\W*(\w+)")


class AnswerRow(Model):
    key = peewee.TextField()
    recipient = peewee.TextField()
    answer = peewee.TextField(default="")
    # A channel, or the name of whoever took it down.
    via = peewee.TextField(default="")
    survey = peewee.TextField(default="")
    time = Instant()

    class Meta:
        table_name = "warning_answer"
        primary_key = peewee.CompositeKey("key", "recipient")


class SpokenReport(Model):
    id = peewee.AutoField()
    person = peewee.TextField(null=True)
    name = peewee.TextField()
    time = Instant()
    heard = peewee.BooleanField()
    wav = peewee.BlobField()


SCHEMA = Schema("answers", local=[AnswerRow], personal=[SpokenReport])


class Hearer(NamedTuple):
    recipient: Recipient
    # The latest by each channel.
    dispatches: list[Dispatch]
    answer: str = ""
    via: str = ""
    survey: str = ""
    time: int = 0


class Report(NamedTuple):
    id: int
    name: str
    time: int
    heard: bool


_REPORTS = Shape(Report, SpokenReport)


def note(store: Store, key: str, recipient: str, **said: str) -> None:
    """Record what a recipient said: an `answer` and its `via`, or a `survey`. The latest stands."""
    with store.transaction():
        theirs = (AnswerRow.key == key, AnswerRow.recipient == recipient)
        if not store.db.run(AnswerRow.update(time=store.now(), **said).where(*theirs)).rowcount:
            store.db.run(AnswerRow.insert(key=key, recipient=recipient, time=store.now(), **said))


def hearers(store: Store, key: str) -> list[Hearer]:
    """Everyone who was sent a warning. Those who have not answered come first, then those who cannot act."""
    sent: dict[str, dict[str, Dispatch]] = {}
    for each in delivery_queue.listed(store, D.key == key):
        sent.setdefault(each.recipient, {})[each.channel] = each
    said = {row[1]: row[2:] for row in store.db.rows(AnswerRow.select().where(AnswerRow.key == key))}
    people = (each for each in recipients.listed(store) if each.id in sent)
    found = (Hearer(each, list(sent[each.id].values()), *said.get(each.id, ())) for each in people)
    return sorted(found, key=lambda each: each.answer)


def has_answered(store: Store, key: str, recipient: str) -> bool:
    theirs = AnswerRow.select(AnswerRow.answer).where(AnswerRow.key == key, AnswerRow.recipient == recipient)
    return bool(store.db.value(theirs))


def latest_for(store: Store, recipient: str) -> str | None:
    """The key of the last warning that was meant for a recipient."""
    return next((each.key for each in reversed(delivery_queue.listed(store, D.recipient == recipient))), None)


def take_text(store: Store, number: str, text: str) -> bool:
    """Take an incoming text as an answer to a warning.

    False if it is not one. It answers the last text that left for that phone, and not a later one that is
    still in the queue.
    """
    said = _ACK.match(unicodedata.normalize("NFKC", text).casefold())
    if not said or said[1] not in _WORDS:
        return False
    is_claimed = False
    for person in recipients.listed(store, R.phone == number):
        texted = delivery_queue.listed(store, D.recipient == person.id, D.channel == delivery_queue.SMS)
        for each in ([each for each in texted if each.state == delivery_queue.SENT] or texted)[-1:]:
            note(store, each.key, person.id, answer=_WORDS[said[1]], via=delivery_queue.SMS)
            is_claimed = True
    return is_claimed


def keep_report(store: Store, recipient: Recipient, wav: bytes) -> None:
    """Store a spoken report. Past the limit, the oldest that have been listened to are removed."""
    with store.transaction():
        store.db.insert(SpokenReport, name=recipient.name, time=store.now(), heard=False, wav=wav)
        for each in reports(store)[MOST_REPORTS:]:
            store.db.delete(SpokenReport, id=each.id)


def reports(store: Store, *where: Any) -> list[Report]:
    """Spoken reports, with those that nobody has listened to first."""
    return _REPORTS.read(
        store.db, _REPORTS.select(*where).order_by(SpokenReport.heard, SpokenReport.id.desc())
    )


def recording(store: Store, number: int) -> bytes | None:
    wav = store.db.value(SpokenReport.select(SpokenReport.wav).where(SpokenReport.id == number))
    return None if wav is None else bytes(wav)


def mark_heard(store: Store, number: int) -> None:
    with store.transaction():
        store.db.run(SpokenReport.update(heard=True).where(SpokenReport.id == number))
