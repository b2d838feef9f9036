"""Settings: local to a box, in one JSON file. Each module here declares its subject's `SETTINGS`."""

from appliance.runtime.settings.file import Settings, declared
from appliance.runtime.settings.kinds import Setting

__all__ = ["Setting", "Settings", "declared"]
