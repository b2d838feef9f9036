"""Approving a draft: it is signed, kept, and queued for everyone at once, or not at all."""

from dataclasses import replace
from typing import TYPE_CHECKING

import peewee

from appliance.domain.problems import N_, Conflict, Problem
from appliance.features.warnings.formats.alerts import values, writing
from appliance.features.warnings.rules import areas, drafts, warnings
from appliance.features.warnings.rules.alerts import EXERCISE, Alert, Reference
from appliance.features.warnings.rules.drafts import GROUP, REFUGE, Draft, Stamp
from appliance.features.warnings.rules.warning_text import Translate
from appliance.features.warnings.rules.warnings import Held, State
from appliance.features.warnings.store import delivery_queue, held_alerts, hq_warnings
from appliance.features.warnings.store import drafts as kept_drafts
from appliance.features.warnings.store.drafts import Kept
from appliance.runtime import keys
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.box import audit
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Schema
from appliance.store.sync import peers

if TYPE_CHECKING:
    from appliance.features.warnings.formats.alerts.signatures import Signer

APPROVED = N_("Approved a warning")


class IssuedVoice(Model):
    """A recording that went out with an issued warning. Only these are public."""

    digest = peewee.TextField(index=True)


SCHEMA = Schema("issuing", local=[IssuedVoice])


def approve(store: Store, actor: str, name: str, version: str, address: str, translate: Translate) -> str:
    """Approve a draft and issue it. Gives the alert's key."""
    sign = signer(store).sign
    with store.transaction():
        kept = kept_drafts.still_open(store, name)
        if problem := obstacle(store, actor, kept):
            raise problem
        if version != kept.version:
            raise Conflict("This draft has changed since you opened it. Read it again.")
        alert, to = preview(store, kept, address, translate), audience(store, kept.draft)
        kept_drafts.close(store, name, kept_drafts.ISSUED, approver=actor, key=alert.key, address=address)
        held_alerts.keep(store, Held(alert, warnings.ISSUED, trusted=True, received=store.now(), live=True))
        for voice in kept.draft.voices.values():
            store.db.insert(IssuedVoice, digest=voice.digest)
        if store.is_hq:
            hq_warnings.send(store, actor, alert, to.named(REFUGE))
        delivery_queue.queue(store, alert, sign(writing.cap(alert)), to.named(GROUP), translate)
        audit.note(store, actor, APPROVED, alert.identifier)
    return alert.key


def obstacle(store: Store, actor: str, kept: Kept) -> Problem | None:
    if actor.casefold() in map(str.casefold, kept.writers):
        return Conflict("You helped to write this, so another supervisor or manager must approve it.")
    if not store.clock.trusted():
        return Conflict("Set the box's clock first, or others will take this warning for an old one.")
    earlier = held_alerts.standing(store, kept.draft.follows)
    if earlier and earlier.state in (State.REPLACED, State.CANCELLED):
        return Conflict("The warning that this follows has been updated or cancelled since.")
    return None


def preview(store: Store, kept: Kept, address: str, translate: Translate) -> Alert:
    """The alert that a draft would become if it were approved now."""
    references = tuple(
        Reference(each.sender, each.identifier, each.sent) for each in _chain(store, kept.draft)
    )
    # Even if the clock has been turned back since.
    sent = max([store.now(), *(each.sent + 1 for each in references)])
    named = (f"{store.refuge}-{kept.id}", sender(store), store.settings[box.NAME])
    stamp = Stamp(
        *named, sent, values.offset(store.local(sent)), references, _codes(store, kept.draft), address
    )
    draft = replace(kept.draft, status=EXERCISE) if store.drill else kept.draft
    return drafts.alert_of(draft, stamp, translate)


def audience(store: Store, draft: Draft) -> Draft:
    """A draft addressed also to everyone who was sent the warnings that it follows."""
    earlier = filter(None, (kept_drafts.behind(store, each.key) for each in _chain(store, draft)))
    return replace(
        draft, to=tuple(sorted({*draft.to, *(name for each in earlier for name in each.draft.to)}))
    )


def sender(store: Store) -> str:
    """This box's name as a CAP sender. It has the fingerprint, since two towns may both use the code HQ."""
    card = peers.own_card(store)
    return f"{card.code}@{card.fingerprint}"


def signer(store: Store) -> "Signer":
    from appliance.features.warnings.formats.alerts.signatures import Signer

    name = sender(store)
    return Signer((store.folder / keys.FILE).read_bytes(), name)


def is_public(store: Store, digest: str) -> bool:
    return bool(store.db.row(IssuedVoice.select(IssuedVoice.digest).where(IssuedVoice.digest == digest)))


def _chain(store: Store, draft: Draft) -> list[Alert]:
    """Every alert that a draft follows. A box that missed an update then still knows what is cancelled."""
    held, kept = held_alerts.get(store, draft.follows), kept_drafts.behind(store, draft.follows)
    return [*_chain(store, kept.draft), held.alert] if held and kept else []


def _codes(store: Store, draft: Draft) -> list[str]:
    """The codes of the refuges in a draft's area. A refuge that does not know its position knows its code."""
    chosen, own = audience(store, draft).named(REFUGE), held_alerts.position(store)
    at_hq = store.is_hq
    places = (
        [each for each in hq_warnings.positions(store) if {areas.ALL, each.code} & set(chosen)]
        if at_hq
        else []
    )
    if not draft.polygon:
        return [each.code for each in places] + ([own.code] if not places or areas.ALL in chosen else [])
    inside = [each.code for each in places if each.point and areas.contains(draft.polygon, each.point)]
    return inside + ([] if at_hq or own.point else [own.code])
