"""One warning on its way to one person by one channel. Each channel has its own queue and its own service."""

import secrets
from collections.abc import Collection
from typing import Any, NamedTuple

import peewee

from appliance.domain.problems import Problem, Unavailable
from appliance.features.warnings.rules import warning_text, warnings
from appliance.features.warnings.rules.alerts import Alert
from appliance.features.warnings.rules.warning_text import Translate, WarningText
from appliance.features.warnings.store import held_alerts, recipients
from appliance.features.warnings.store.recipients import Recipient
from appliance.formats import stored_problems
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.engine.shapes import Shape
from appliance.store.sync import texting

SMS, MAIL, VOICE = CHANNELS = ("sms", "mail", "voice")
# A warning that is updated, cancelled or over before it could be sent is dropped.
WAITING, SENT, FAILED, DROPPED = "waiting", "sent", "failed", "dropped"
# Seconds before each further try.
PAUSES = (30, 60, 120, 300, 600, 1200)
# Characters of the warning itself in a text.
LONGEST_TEXT = 400


class Document(Model):
    """The signed CAP, as it went out."""

    key = peewee.TextField(primary_key=True)
    xml = peewee.BlobField()

    class Meta:
        table_name = "warning_document"


class DispatchRow(Model):
    id = peewee.AutoField()
    key = peewee.TextField(index=True)
    recipient = peewee.TextField(index=True)
    channel = peewee.TextField()
    state = peewee.TextField(index=True)
    tries = peewee.IntegerField()
    # When it was last tried.
    time = Instant()
    # The id of its text, or the secret in its link.
    token = peewee.TextField(index=True)
    # JSON: why the last try failed.
    fault = peewee.TextField()

    class Meta:
        table_name = "dispatch"


SCHEMA = Schema("dispatches", local=[Document, DispatchRow], in_drill=InDrill.EMPTY)

D = DispatchRow


class Dispatch(NamedTuple):
    id: int
    key: str
    recipient: str
    channel: str
    state: str
    tries: int
    time: int
    token: str
    fault: str

    @property
    def problem(self) -> Problem | None:
        return stored_problems.read(self.fault)

    def wait(self, now: int) -> int:
        """Seconds until its next try. A clock that is turned back does not lengthen that."""
        return max(0, PAUSES[self.tries - 1] - abs(now - self.time)) if self.tries else 0


_DISPATCHES = Shape(Dispatch, DispatchRow)


def queue(store: Store, alert: Alert, xml: bytes, groups: Collection[str], translate: Translate) -> None:
    earlier = [each.alert.key for each in held_alerts.related(store, alert.key)]
    with store.transaction():
        store.db.insert(Document, key=alert.key, xml=xml)
        for each in listed(store, D.key.in_(earlier), D.state == WAITING):
            drop(store, each)
        # Someone who has left the group since still needs to hear that it is over.
        told = {each.recipient for each in listed(store, D.key.in_(earlier))}
        for person in recipients.listed(store):
            if person.id in told or set(person.groups) & set(groups):
                _queue_for(store, alert, person, translate)


def document(store: Store, key: str) -> bytes | None:
    xml = store.db.value(Document.select(Document.xml).where(Document.key == key))
    return None if xml is None else bytes(xml)


def listed(store: Store, *where: Any) -> list[Dispatch]:
    """Dispatches, oldest first. The state of a text is that which the `sms` service last gave it."""
    found = _DISPATCHES.read(store.db, _DISPATCHES.select(*where).order_by(D.id))
    return [
        each._replace(state=texting.gateway().state(store, each.token))
        if (each.channel, each.state) == (SMS, WAITING)
        else each
        for each in found
    ]


def next_due(store: Store, channel: str) -> tuple[Dispatch, Recipient] | float | None:
    """The next dispatch to try, or else the seconds until one is due.

    Everyone is tried once before anyone twice.
    """
    waiting, now = listed(store, D.channel == channel, D.state == WAITING), store.now()
    for each in sorted((each for each in waiting if not each.wait(now)), key=lambda each: each.tries):
        person = recipients.find(store, recipients.R.id == each.recipient)
        if person and held_alerts.is_worth_sending(store, each.key):
            return each, person
        drop(store, each)
    return min(filter(None, (each.wait(now) for each in waiting)), default=None)


def withdraw_stale_texts(store: Store) -> bool:
    """Take back the unsent texts of warnings that are over. True if other texts still wait for the modem."""
    unsent = set(texting.gateway().unsent(store))
    queued = listed(store, D.channel == SMS, D.state == WAITING) if unsent else []
    waiting = [each for each in queued if each.token in unsent]
    over = {key for key in {each.key for each in waiting} if not held_alerts.is_worth_sending(store, key)}
    for each in (each for each in waiting if each.key in over):
        drop(store, each)
    return any(each.key not in over for each in waiting)


def finish(store: Store, dispatch: Dispatch, problem: Problem | None = None, for_good: bool = False) -> None:
    state = SENT if problem is None else FAILED if for_good or dispatch.tries >= len(PAUSES) else WAITING
    fault = stored_problems.write(problem)
    # One that was dropped while it was being tried stays dropped, unless it got through.
    still = [D.state == WAITING] if problem else []
    with store.transaction():
        changes = D.update(state=state, tries=dispatch.tries + 1, time=store.now(), fault=fault)
        store.db.run(changes.where(D.id == dispatch.id, *still))


def send_again(store: Store, alert: Alert, people: Collection[Recipient], translate: Translate) -> None:
    """Queue a warning again for these people, on each of their channels that is not still trying."""
    with store.transaction():
        busy = {
            (each.recipient, each.channel)
            for each in listed(store, D.key == alert.key)
            if each.state == WAITING
        }
        for person in people:
            _queue_for(store, alert, person, translate, [c for c in CHANNELS if (person.id, c) not in busy])
        store.db.after_commit(lambda: held_alerts.wake(store))


def notice(alert: Alert, language: str, translate: Translate) -> WarningText:
    return warning_text.notice(alert, warnings.in_language(alert.infos, [language]), language, translate)


def text_of(store: Store, alert: Alert, language: str, translate: Translate) -> str:
    """A warning as a text message. It includes its time, since a network may deliver it hours late."""
    said = notice(alert, language, translate)
    body = "\n".join([*said.lines, *([] if said.understood else [said.info.title])])
    body = body if len(body) <= LONGEST_TEXT else body[: LONGEST_TEXT - 3] + "..."
    signed = f"{store.refuge} {store.local(alert.sent):%m-%d %H:%M}"
    return "\n".join((body, signed, translate(language, warning_text.REPLY)))


def _queue_for(
    store: Store, alert: Alert, person: Recipient, translate: Translate, channels: Collection[str] = CHANNELS
) -> None:
    for channel, address in zip(CHANNELS, (person.phone, person.email, person.sip), strict=True):
        if address and channel in channels:
            row = {"key": alert.key, "recipient": person.id, "channel": channel, "tries": 0, "fault": ""}
            token = _text(store, alert, person, translate) if channel == SMS else secrets.token_hex(12)
            store.db.insert(D, **row, state=WAITING, time=store.now(), token=token)


def _text(store: Store, alert: Alert, person: Recipient, translate: Translate) -> str:
    """Queue one text and give its id, or "" if it is refused. One bad number must not stop the warning."""
    try:
        text = text_of(store, alert, person.language, translate)
        return texting.gateway().send(store, person.phone, text, f"warning:{alert.key}", urgent=True)
    except Unavailable:
        raise
    except Problem:
        return ""


def drop(store: Store, dispatch: Dispatch) -> None:
    with store.transaction():
        if dispatch.channel == SMS and not texting.gateway().take_back(store, dispatch.token):
            return
        store.db.run(D.update(state=DROPPED).where(D.id == dispatch.id))
