"""Remembering that a slow check passed, until the software or what was checked changes."""

import os
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import appliance


class Stamp:
    """Only a shortcut: one that is lost, torn or cannot be written means that the check is made again."""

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
    """As Python judges a compiled module: by each source file's place, size and time."""
    return f"{appliance.__version__} {zlib.crc32(repr(sorted(_sources(appliance.__path__[0]))).encode())}"


def _sources(folder: str) -> Iterator[tuple[str, int, int]]:
    for each in os.scandir(folder):
        if each.name.endswith(".py"):
            yield each.path, (status := each.stat()).st_size, status.st_ctime_ns
        elif each.name not in ("__pycache__", "templates", "static", "locale") and each.is_dir():
            yield from _sources(each.path)
