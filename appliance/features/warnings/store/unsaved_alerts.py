"""Alerts that the card would not take. They stand beside the stored ones until they can be saved."""

from typing import Any

from appliance.features.warnings.formats.alerts import packing
from appliance.features.warnings.rules.warnings import Held
from appliance.store import Store
from appliance.store.box import unsaved

# Saving one also passes it on, so `alert_intake` offers this with its way of saving.
KIND = unsaved.Kind("alerts", most=300)
_FIELDS = ("source", "trusted", "received", "live", "told", "verdict")
# Strangers' alerts must leave room for a real one.
_MOST_UNTRUSTED = 50


def keep(store: Store, held: Held, brief: bool = False, verdict_by: str = "") -> None:
    kind = KIND if held.believed else KIND._replace(most=_MOST_UNTRUSTED)
    before = unsaved.get(store, KIND, held.alert.key) or {}
    verdict_by = (verdict_by or before.get("verdict_by", "")) if held.verdict else ""
    packed = packing.pack(held.alert)
    brief = brief or (before.get("brief", False) and before["packed"] == packed)
    value = {"packed": packed, "brief": brief, "verdict_by": verdict_by}
    unsaved.keep(store, kind, held.alert.key, value | {name: getattr(held, name) for name in _FIELDS})


def keys(store: Store) -> list[str]:
    return unsaved.names(store, KIND)


def get(store: Store, key: str) -> Held | None:
    return as_held(value) if (value := unsaved.get(store, KIND, key)) else None


def everything(store: Store) -> list[Held]:
    return list(map(as_held, unsaved.kept(store, KIND).values()))


def as_held(value: dict[str, Any]) -> Held:
    return Held(packing.unpack(value["packed"]), **{name: value[name] for name in _FIELDS})
