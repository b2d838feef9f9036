"""Settings: local to a box, in one JSON file. The modules here hold the core's."""

from appliance.runtime.settings.file import SETTINGS, Settings, declared
from appliance.runtime.settings.kinds import Setting

__all__ = ["SETTINGS", "Setting", "Settings", "declared"]
