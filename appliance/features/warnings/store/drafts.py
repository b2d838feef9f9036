"""Warnings that are being written, and the templates that staff have kept."""

import hashlib
import json
from dataclasses import asdict, replace
from typing import NamedTuple

import peewee

from appliance.domain.problems import Conflict
from appliance.features.warnings.formats import sound
from appliance.features.warnings.rules import alerts as cap
from appliance.features.warnings.rules import drafts
from appliance.features.warnings.rules.drafts import Draft, Voice, Words
from appliance.features.warnings.rules.warning_text import Translate
from appliance.features.warnings.store import recordings
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import Schema
from appliance.store.engine.statements import Statement

OPEN, ISSUED, DISCARDED = "open", "issued", "discarded"


class DraftRow(Model):
    id = peewee.TextField(primary_key=True)
    state = peewee.TextField(index=True)
    changed = Instant()
    # JSON: everyone who had a hand in it. None of them may approve it.
    writers = peewee.TextField()
    approver = peewee.TextField()
    # Once it is issued: its alert's key, and where this box's site was reached.
    key = peewee.TextField(index=True)
    address = peewee.TextField()
    body = peewee.TextField()

    class Meta:
        table_name = "warning_draft"


class TemplateRow(Model):
    name = peewee.TextField(primary_key=True)
    body = peewee.TextField()

    class Meta:
        table_name = "warning_template"


SCHEMA = Schema("drafts", local=[DraftRow, TemplateRow])

_ANY_OPEN = Statement(DraftRow.select(DraftRow.id).where(DraftRow.state == OPEN).limit(1))


class Kept(NamedTuple):
    id: str
    state: str
    changed: int
    writers: list[str]
    approver: str
    key: str
    address: str
    draft: Draft

    @property
    def version(self) -> str:
        """A digest of the draft.

        An approval names it, so that it covers the very words that the approver read.
        """
        return hashlib.sha256(_written(self.draft).encode()).hexdigest()[:16]


def listed(store: Store, *where: object, most: int = 100) -> list[Kept]:
    """Drafts, the last to be changed first."""
    D = DraftRow
    query = D.select(D.id, D.state, D.changed, D.writers, D.approver, D.key, D.address, D.body).where(*where)
    rows = store.db.rows(query.order_by(D.changed.desc(), D.id).limit(most))
    return [
        Kept(number, state, changed, json.loads(writers), approver, key, address, _read(body))
        for number, state, changed, writers, approver, key, address, body in rows
    ]


def waiting(store: Store) -> list[Kept]:
    return listed(store, DraftRow.state == OPEN) if store.db.row(_ANY_OPEN) else []


def get(store: Store, name: str) -> Kept | None:
    return next(iter(listed(store, DraftRow.id == name)), None)


def behind(store: Store, key: str) -> Kept | None:
    """The draft that became this alert."""
    return next(iter(listed(store, DraftRow.key == key, DraftRow.state == ISSUED)), None)


def still_open(store: Store, name: str) -> Kept:
    if (kept := get(store, name)) is None or kept.state != OPEN:
        raise Conflict("This draft has been issued or discarded.")
    return kept


def save(store: Store, actor: str | None, name: str, draft: Draft, translate: Translate) -> None:
    """Save a draft, dropping any voice whose words have changed.

    With no actor, the change was the box's own.
    """
    scripts = drafts.scripts(draft, translate)
    voices = {each: voice for each, voice in draft.voices.items() if voice.script == scripts.get(each)}
    with store.transaction():
        earlier = still_open(store, name).writers if get(store, name) else []
        writers = json.dumps(list(dict.fromkeys(filter(None, [*earlier, actor]))))
        row = {
            "state": OPEN,
            "changed": store.now(),
            "writers": writers,
            "approver": "",
            "key": "",
            "address": "",
        }
        store.db.delete(DraftRow, id=name)
        store.db.insert(DraftRow, id=name, body=_written(replace(draft, voices=voices)), **row)


def give_voice(
    store: Store,
    actor: str | None,
    name: str,
    language: str,
    script: str,
    samples: bytes,
    translate: Translate,
) -> None:
    """Add a voice to a draft. A recording could say anything, so whoever gives one counts as a writer."""
    wav = sound.write_wav(samples)
    with store.transaction():
        draft = still_open(store, name).draft
        voice = Voice(recordings.keep(store, wav), len(wav), script, actor is not None)
        save(store, actor, name, replace(draft, voices={**draft.voices, language: voice}), translate)


def close(store: Store, name: str, state: str, **values: str) -> None:
    with store.transaction():
        still_open(store, name)
        store.db.run(DraftRow.update(state=state, changed=store.now(), **values).where(DraftRow.id == name))


def following(earlier: Kept, msg_type: str) -> Draft:
    """A new draft that updates or cancels an issued one."""
    draft = replace(earlier.draft, msg_type=msg_type, follows=earlier.key)
    if msg_type != cap.CANCEL:
        return draft
    return replace(draft, words={language: Words(words.headline) for language, words in draft.words.items()})


def templates(store: Store) -> dict[str, Draft]:
    return {
        name: _read(body) for name, body in store.db.rows(TemplateRow.select().order_by(TemplateRow.name))
    }


def keep_template(store: Store, name: str, draft: Draft | None) -> None:
    """Keep a draft as a template, or with none remove it.

    The status is not kept, so no drill goes out as real.
    """
    with store.transaction():
        store.db.delete(TemplateRow, name=name)
        if draft:
            blank = replace(draft, msg_type=cap.ALERT, follows="", status="", voices={})
            store.db.insert(TemplateRow, name=name, body=_written(blank))


def _written(draft: Draft) -> str:
    return json.dumps(asdict(draft))


def _read(body: str) -> Draft:
    values = json.loads(body)
    typed = {
        "polygon": tuple(map(tuple, values["polygon"])),
        "to": tuple(values["to"]),
        "words": {language: Words(*each) for language, each in values["words"].items()},
        "voices": {language: Voice(*each) for language, each in values["voices"].items()},
    }
    return Draft(**values | typed)
