"""Warnings that a box issues itself, without going through its pages."""

import secrets

from appliance.features.warnings.rules.drafts import URGENT, Draft, Words, scripts
from appliance.features.warnings.store import drafts, issuing, recipients, replies
from appliance.web.language import catalogue

WORDS = {
    "en": Words(instruction="Go up the hill.", question="Press 1 if you have water."),
    "ja": Words(instruction="高台へ逃げてください。"),
}


def translate(language, message):
    return catalogue(language).gettext(message)


def warden(store, name="Aya", **ways):
    """A fictional recipient."""
    made = recipients.save(store, None, name, ["Wardens"], **ways)
    return recipients.find(store, recipients.R.id == made)


def issue(store, recordings=None, **options):
    """Gives the alert's key. `recordings` has samples by language."""
    usual = {"area": "Fictional Coast", "priority": URGENT, "to": ("group:Wardens",), "words": WORDS}
    return _approved(store, Draft("tsunami", **usual | options), recordings or {})


def follow(store, key, msg_type):
    return _approved(store, drafts.following(drafts.behind(store, key), msg_type), {})


def states(store, key):
    """By recipient and channel."""
    hearers = replies.hearers(store, key)
    return {(one.recipient.name, each.channel): each.state for one in hearers for each in one.dispatches}


def answered(store, key):
    return {each.recipient.name: each.answer for each in replies.hearers(store, key)}


def _approved(store, draft, recordings):
    name = secrets.token_hex(6)
    drafts.save(store, "writer", name, draft, translate)
    for code, samples in recordings.items():
        drafts.give_voice(store, "writer", name, code, scripts(draft, translate)[code], samples, translate)
    version = drafts.get(store, name).version
    return issuing.approve(store, "approver", name, version, "http://10.0.0.1", translate)
