"""Taking alerts in, and what staff say of those that the box cannot judge."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from appliance.domain.problems import N_, Problem, Unavailable
from appliance.features.warnings import settings
from appliance.features.warnings.formats.alerts import reading
from appliance.features.warnings.formats.alerts.reading import Document
from appliance.features.warnings.rules.alerts import EXERCISE, Alert
from appliance.features.warnings.rules.warnings import CONFIRMED, DISMISSED, DRILL, Held
from appliance.features.warnings.store import held_alerts, hq_warnings, unsaved_alerts
from appliance.features.warnings.store.held_alerts import AlertRow
from appliance.store import Store
from appliance.store.box import audit

VERDICTS = {CONFIRMED: N_("Confirmed a warning"), DISMISSED: N_("Took a warning down")}


class Origin(NamedTuple):
    """How an alert came. The fields are those of `Held`."""

    source: str
    trusted: bool
    live: bool = False
    told: int | None = None


class Taken(NamedTuple):
    document: Document
    # The keys of the alerts that were news.
    new: list[str]


def take(store: Store, arriving: Iterable[Alert], origin: Origin) -> list[str]:
    """Store alerts, and give the keys of the new ones.

    They go in together, so that an alert which comes with its own cancellation moves nothing.
    """
    return _take_all(store.real, _held(store.real, arriving, origin))


def _held(store: Store, arriving: Iterable[Alert], origin: Origin) -> list[Held]:
    return [
        Held(held_alerts.fitted(store, each), received=store.now(), **origin._asdict()) for each in arriving
    ]


def _take_all(store: Store, held: list[Held]) -> list[str]:
    try:
        with store.db.transaction(urgent=True):
            new = [each.alert.key for each in held if held_alerts.keep(store, each)]
            for key in new:
                hq_warnings.pass_on(store, key)
    except Unavailable:
        return held_alerts.keep_in_memory(store, held)
    return new


def _save(store: Store, key: str, value: dict[str, Any]) -> None:
    held = unsaved_alerts.as_held(value)
    held_alerts.keep(store, replace(held, verdict=""), value["brief"])
    if value["verdict_by"]:
        _decide(store, value["verdict_by"], key, held.verdict)
    hq_warnings.pass_on(store, key)


UNSAVED = unsaved_alerts.KIND._replace(save=_save)


def receive(store: Store, data: bytes, origin: Origin) -> Taken:
    document = reading.read(data)
    if not document.everything:
        raise reading.only_links(document)
    return Taken(document, take_document(store, data, document.everything, origin))


def take_document(store: Store, data: bytes, found: Iterable[Alert], origin: Origin) -> list[str]:
    """Store a document's alerts. What an enrolled issuer has signed is trusted, by whatever way it came."""
    store = store.real
    signed = [] if origin.trusted else _signed(store, data)
    # A signature says who wrote it, and nothing of how long ago.
    vouched = _held(store, signed, Origin(origin.source, trusted=True))
    return _take_all(store, vouched + _held(store, found, origin))


def rehearse(store: Store, alert: Alert) -> str:
    """Play an alert in a drill, and give its key. Only relays that are marked for drills will move."""
    alert = replace(alert, status=EXERCISE)
    held_alerts.keep(store, Held(alert, DRILL, trusted=True, received=store.now(), live=True))
    return alert.key


def end_rehearsal(store: Store) -> None:
    """Forget what `rehearse` took in. The relays that it moved go back."""
    held_alerts.forget(store, store.db.column(AlertRow.select(AlertRow.key).where(AlertRow.source == DRILL)))


def decide(store: Store, actor: str, key: str, verdict: str) -> None:
    store = store.real
    if unsaved_alerts.get(store, key) is None:
        with suppress(Unavailable):
            _decide(store, actor, key, verdict)
            return
    if held := held_alerts.get(store, key):
        unsaved_alerts.keep(store, replace(held, verdict=verdict), verdict_by=actor)
        held_alerts.wake(store)


def _decide(store: Store, actor: str, key: str, verdict: str) -> None:
    with store.db.transaction(urgent=True):
        held_alerts.amend(store, key, verdict=verdict, verdict_by=actor)
        audit.note(store, actor, VERDICTS[verdict], key)
        if verdict == CONFIRMED and store.is_hq:
            hq_warnings.pass_on(store, key)


def hide(store: Store, key: str, hidden: bool) -> None:
    """Hide an alert from the timeline, or show it again. It is not deleted, and stays in force if it was."""
    held_alerts.amend(store, key, hidden=hidden)


def signers(store: Store) -> bytes:
    if not (path := store.settings[settings.SIGNERS]):
        return b""
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise Problem("%(column)s: %(cause)s", column=settings.SIGNERS.key, cause=error.strerror) from None


def _signed(store: Store, data: bytes) -> list[Alert]:
    """The alerts in a document that an enrolled issuer signed.

    If the certificates cannot be read there are none, and the alerts are still taken in for staff to check.
    """
    try:
        certificates = signers(store)
    except Problem:
        return []
    if not certificates:
        return []
    from appliance.features.warnings.formats.alerts import signatures

    return [alert for part in signatures.verified(data, certificates) for alert in reading.read(part).alerts]
