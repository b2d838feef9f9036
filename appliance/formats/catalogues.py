"""Translations from a gettext `.po` file. polib takes a tenth of the box's start-up over them."""

import json
import re

_TEXT = r'((?:[ \t]*"(?:[^"\\\n]|\\.)*"\s*)+)'
_ENTRY = re.compile(rf"^(#,.*\bfuzzy\b.*\s(?:#.*\s)*)?msgid{_TEXT}^msgstr{_TEXT}", re.MULTILINE)


def read(text: str) -> dict[str, str]:
    """From each message to its translation, leaving out those that are empty or marked fuzzy."""
    pairs = ((_joined(message), _joined(said)) for fuzzy, message, said in _ENTRY.findall(text) if not fuzzy)
    return {message: said for message, said in pairs if message and said}


def _joined(quoted: str) -> str:
    lines = (line.strip() for line in quoted.split("\n"))
    return "".join(json.loads(line, strict=False) if "\\" in line else line[1:-1] for line in lines)
