"""An offline-first appliance for disaster refuges."""

__version__ = "0.1.0"
