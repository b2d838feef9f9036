"""This box's private key. It is made when first needed, so two cards from one image differ."""

import secrets
from pathlib import Path

from appliance.domain.problems import Problem
from appliance.formats.keys import KEY, Identity
from appliance.runtime import files

FILE = "box.key"


def identity(folder: Path) -> Identity:
    path = folder / FILE
    if not path.exists():
        with files.locked(folder):
            if not path.exists():
                renew(folder)
    if len(seed := path.read_bytes()) != KEY:
        raise Problem("This box's key is damaged. Make a new one, and pair again.")
    return Identity(seed)


def renew(folder: Path) -> None:
    with files.replacing(folder / FILE) as file:
        file.write(secrets.token_bytes(KEY))
