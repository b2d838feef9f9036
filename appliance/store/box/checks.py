"""Checks that other subjects add to those by which a box is found ready."""

from collections.abc import Callable

from appliance.domain.problems import Problem
from appliance.runtime.hooks import Hook, Part
from appliance.store import Store

READY, NOT_READY, NOT_FITTED = "ready", "not_ready", "not_fitted"

# One of those three, and why.
Finding = tuple[str, Problem]

STOCK: Hook[Callable[[Store], Finding]] = Hook(Part.HOOKS)
