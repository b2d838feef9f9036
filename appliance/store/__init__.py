"""The journal and its tables. `engine` is the machinery; every other module here is one subject."""

from appliance.store.engine.store import Store

__all__ = ["Store"]
