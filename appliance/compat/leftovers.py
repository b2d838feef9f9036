"""What only older programs use."""

from contextlib import ExitStack
from typing import Any

from appliance.features.relief import demo as relief_demo
from appliance.features.sms import demo as texts_demo
from appliance.formats.roster.writing import MEDIA_TYPES
from appliance.store import Store
from appliance.store.box import services
from appliance.store.people import exporting
from appliance.web import mounting, site

_MOUNTED = [blueprint for hook in mounting.PREFIXES for blueprint in hook.offered()]
ALWAYS_REAL = {"updates", "hotspot", *(each.name for each in _MOUNTED if isinstance(each, site.AlwaysReal))}
FOLLOWERS = services.FOLLOW_DRILLS.offered()
FORMS = MEDIA_TYPES | {each.name: each.media_type for each in exporting.FORMATS.offered()}


def is_hq(store: Store) -> bool:
    return store.is_hq


def drill_status(store: Store) -> dict[str, bool]:
    return {"exercise": bool(store.drill)}


def fill_relief(store: Store) -> None:
    with store.transaction():
        texts_demo.fill(store)
    relief_demo.fill(store)


def sms_demo(store: Store, stack: ExitStack) -> list[Any]:
    fill_relief(store)
    return [texts_demo.start(store, stack)]
