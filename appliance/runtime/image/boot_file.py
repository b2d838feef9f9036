"""refuge.txt on the card's boot partition: settings as any text editor may have saved them."""

import re
import unicodedata
from typing import NamedTuple

from appliance.domain import ids
from appliance.domain.problems import Problem
from appliance.runtime.image.places import Places
from appliance.runtime.settings import links, system
from appliance.runtime.settings.file import named

SETUP_CODE = "setup.code"
MOST_BYTES = 64 * 1024


class Reading(NamedTuple):
    values: dict[str, str]
    problems: list[Problem]


def fixed(places: Places) -> dict[str, str]:
    """The settings that tie the application to this machine. No file or backup changes them."""
    command = places.installed / "ask-root"
    return {
        system.COMMAND.key: str(command),
        links.UNMOUNT.key: f"{command} unmount",
        links.MOUNTS.key: str(places.sticks),
    }


def load(places: Places) -> Reading:
    return read(places.boot_file.read_bytes() if places.boot_file.exists() else b"")


def read(data: bytes) -> Reading:
    """Read the file's settings. A bad line is named, and does not stop the others."""
    from appliance.formats.tables.encodings import decode

    reading = Reading({}, [])
    try:
        text = decode(data, None, lambda _: 0)[0] if len(data) <= MOST_BYTES else None
    except Problem:
        text = None
    if text is None:
        return Reading({}, [Problem("The file cannot be read. Save it as plain UTF-8 text, under 64 KiB.")])
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        try:
            reading.values.update(_pair(line.strip()))
        except Problem as cause:
            reading.problems.append(Problem("Line %(line)s: %(cause)s", line=number, cause=cause))
    return reading


def _pair(line: str) -> dict[str, str]:
    if not line or line[0] in "#＃":
        return {}
    if not (found := re.fullmatch(r"([^=＝]+?)\s*[=＝]\s*(.*)", line)):
        raise Problem("Write a setting as NAME = VALUE.")
    key, value = unicodedata.normalize("NFKC", found[1]).lower(), found[2]
    if key == SETUP_CODE:
        if value and len(ids.typed_code(value)) < 12:
            raise Problem("A set-up code needs at least 12 letters and digits.")
    elif (setting := named(key)) and value:
        setting.read(value)
    return {key: value}
