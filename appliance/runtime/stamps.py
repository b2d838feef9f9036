"""Remembering that a slow check passed, until the software or what was checked changes."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import appliance


class Stamp:
    """A note in the data folder that a check passed.

    If it is lost, torn or cannot be written, the check is just made again.
    """

    def __init__(self, folder: Path, name: str, checked: object) -> None:
        self._path = folder / "run" / f"{name}.checked"
        self._text = f"{_software()} {checked!r}".encode()

    def stands(self) -> bool:
        with suppress(OSError):
            return self._path.read_bytes() == self._text
        return False

    def mark(self, passed: bool) -> None:
        if passed != self.stands():
            with suppress(OSError):
                self._path.parent.mkdir(exist_ok=True)
                self._path.write_bytes(self._text if passed else b"")


@cache
def _software() -> str:
    """Much as Python judges a compiled module: by the time and size of each source file."""
    # Installing or removing a library changes the folder that holds it.
    libraries = sum(each.stat().st_mtime_ns for each in map(Path, sys.path[1:]) if each.is_dir())
    return (
        f"{appliance.__version__} {appliance.__path__[0]} {libraries + sum(_changes(appliance.__path__[0]))}"
    )


def _changes(folder: str) -> Iterator[int]:
    for each in os.scandir(folder):
        if each.name.endswith(".py"):
            yield (status := each.stat()).st_ctime_ns + status.st_size
        elif each.name not in ("__pycache__", "templates", "static", "locale") and each.is_dir():
            yield from _changes(each.path)
