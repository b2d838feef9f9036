"""The voice of each warning that this box issues, and what is said for one that has none."""

import hashlib
import secrets

import peewee

from appliance.features.warnings.formats import sound
from appliance.features.warnings.rules import warning_text
from appliance.features.warnings.rules.warning_text import Translate
from appliance.features.warnings.rules.warnings import ISSUED, Standing, tag
from appliance.features.warnings.store.held_alerts import ALARMS
from appliance.runtime import doorbell
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Schema

SPEAKER_TEST = "speaker.test"


class Recording(Model):
    # SHA-1, since that is what a CAP resource names its content by.
    digest = peewee.TextField(primary_key=True)
    wav = peewee.BlobField()


SCHEMA = Schema("recordings", local=[Recording])


def keep(store: Store, wav: bytes) -> str:
    digest = hashlib.sha1(wav).hexdigest()
    with store.transaction():
        store.db.delete(Recording, digest=digest)
        store.db.insert(Recording, digest=digest, wav=wav)
    return digest


def get(store: Store, digest: str) -> bytes | None:
    wav = store.db.value(Recording.select(Recording.wav).where(Recording.digest == digest))
    return None if wav is None else bytes(wav)


def voice(store: Store, warning: Standing, language: str, translate: Translate) -> bytes:
    """A warning spoken in one language: its approved recording, or else a synthetic voice."""
    from appliance.features.warnings import speech

    said = warning_text.notice(warning.alert, warning.info(language), language, translate)
    own = said.info.resources if warning.held.source == ISSUED and said.info.language == tag(language) else ()
    for wav in filter(None, (get(store, each.digest) for each in own)):
        # Whoever recorded an exercise may have forgotten to say so.
        label = speech.synthesise(said.label, language) if said.label else b""
        return label + sound.read_wav(wav)
    return speech.synthesise("\n".join(said.lines), language)


def test_speaker(store: Store) -> None:
    store.set_fact(SPEAKER_TEST, secrets.token_hex(4))
    doorbell.ring(store.folder, ALARMS)
