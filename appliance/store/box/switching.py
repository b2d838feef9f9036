"""Switching a feature on or off."""

from collections.abc import Callable

from appliance.domain.problems import N_, Conflict
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings.features import OFF
from appliance.store import Store
from appliance.store.box import audit

SWITCHED_ON, SWITCHED_OFF = N_("Switched a feature on"), N_("Switched a feature off")

# Why the feature that offers this must not be switched off just now: it would hide something urgent.
OBJECTIONS: Hook[Callable[[Store], Conflict | None]] = Hook(Part.RECORDS)


def switch(store: Store, actor: str, feature: str, off: bool) -> None:
    # The transaction also keeps two managers from changing the list at once.
    with store.transaction():
        before = OFF.read(store.settings.given().get(OFF.key, ""))
        if (after := before | {feature} if off else before - {feature}) == before:
            return
        for objection in OBJECTIONS.offered_by(feature) if off else ():
            if problem := objection(store):
                raise problem
        store.settings.update({OFF.key: ",".join(sorted(after))})
        audit.note(store, actor, SWITCHED_OFF if off else SWITCHED_ON, feature)
