"""Files other than tables that `refuge import` can be given."""

from collections.abc import Callable

from appliance.runtime.hooks import Hook, Part
from appliance.store import Store

# Takes the file, and whether this is a dry run. It prints the outcome.
XML: Hook[Callable[[Store, bytes, bool], None]] = Hook(Part.HOOKS)
