"""An offline-first appliance for disaster refuges."""

from appliance import compat

__version__ = "0.1.0"

compat.install()
