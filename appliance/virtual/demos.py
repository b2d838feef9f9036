"""What each subject adds to `refuge demo`."""

from collections.abc import Callable
from contextlib import ExitStack

from flask import Blueprint

from appliance.domain.positions import Point
from appliance.runtime.hooks import Hook, Part
from appliance.store import Store

# Adds fictional records or starts virtual hardware, and gives any pages for it. The stack closes at the end.
Begin = Callable[[Store, ExitStack], list[Blueprint]]

AT_A_REFUGE: Hook[Begin] = Hook(Part.DEMO)
AT_HEADQUARTERS: Hook[Begin] = Hook(Part.DEMO)
# Makes the store the headquarters of a town of so many people.
TOWNS: Hook[Callable[[Store, int, ExitStack], None]] = Hook(Part.DEMO)
# Adds to that town. It is handed headquarters, one of the refuges, and a place nearby.
TOWN_LIFE: Hook[Callable[[Store, Store, Point], None]] = Hook(Part.DEMO)
