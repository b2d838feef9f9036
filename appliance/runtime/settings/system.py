"""How the box asks its operating system for what needs root."""

import shlex

from appliance.domain.problems import Problem
from appliance.runtime.settings.kinds import Setting


def _words(value: str) -> tuple[str, ...]:
    try:
        return tuple(shlex.split(value))
    except ValueError:
        raise Problem("A quotation mark is not closed.") from None


COMMAND: Setting[tuple[str, ...]] = Setting(
    "system.command", _words, (), "Run with “shutdown”, “set-clock SECONDS” or “save-power on|off” after it."
)

SETTINGS = (COMMAND,)
