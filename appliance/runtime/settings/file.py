"""The settings file. A change made by one process reaches the others within a second."""

import json
import time
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from appliance.domain.problems import Problem, excerpt
from appliance.runtime import files, subjects
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings.kinds import Setting

T = TypeVar("T")

SETTINGS: Hook[Setting[Any]] = Hook(Part.SETTINGS)


@cache
def declared() -> Mapping[str, Setting[Any]]:
    return {setting.key: setting for setting in SETTINGS.offered()}


class Settings:
    def __init__(self, folder: Path) -> None:
        self.path = folder / "settings.json"
        self._values: dict[str, Any] = {}
        self._looked = 0.0
        self._stamp: tuple[int, int] | None = None
        self._load()

    def __getitem__(self, setting: Setting[T]) -> T:
        if time.monotonic() - self._looked > 1 and self._changed():
            try:
                self._load()
            except Problem:
                # A slip in an editor must not stop a running box. The next start reports it.
                self._looked = time.monotonic()
        value: T = self._values.get(setting.key, setting.default)
        return value

    def given(self) -> dict[str, str]:
        """The settings that differ from their defaults, as they were typed."""
        try:
            texts = json.loads(self.path.read_bytes())
        except FileNotFoundError:
            return {}
        except (ValueError, RecursionError):
            texts = None
        if not isinstance(texts, dict):
            raise Problem("%(file)s is not valid JSON. Mend it, or delete it to start again.", file=self.path)
        return {key: str(text) for key, text in texts.items()}

    def update(self, texts: Mapping[str, str]) -> None:
        """Change all of these or none. Empty text restores the default."""
        for key, text in texts.items():
            _read(named(key), text)
        self._write(texts)

    def keep_unread(self, texts: Mapping[str, str]) -> None:
        """Add those that no subject here declares and the file lacks, for a feature that may load later."""
        self._write({key: text for key, text in texts.items() if key not in {*declared(), *self.given()}})

    def _write(self, texts: Mapping[str, str]) -> None:
        with files.locked(self.path.parent):
            kept = {key: text for key, text in sorted((self.given() | dict(texts)).items()) if text}
            with files.replacing(self.path) as file:
                file.write(json.dumps(kept, indent=2, ensure_ascii=False).encode() + b"\n")
        self._load()

    def _changed(self) -> bool:
        self._looked = time.monotonic()
        status = self.path.stat() if self.path.exists() else None
        before, self._stamp = self._stamp, status and (status.st_ino, status.st_mtime_ns)
        return before != self._stamp

    def _load(self) -> None:
        self._changed()
        # A key from a newer version, or of a feature that did not load, stays in the file unread.
        given = [(_find(key), text) for key, text in self.given().items()]
        self._values = {setting.key: _read(setting, text) for setting, text in given if setting}


def named(key: str) -> Setting[Any]:
    if key not in declared():
        import difflib

        near = ", ".join(difflib.get_close_matches(key, declared(), cutoff=0)[:3])
        raise Problem(
            "There is no setting “%(value)s”. The nearest are: %(near)s.", value=excerpt(key), near=near
        )
    return declared()[key]


def _find(key: str) -> Setting[Any] | None:
    """Unlike `declared`, this loads no more subjects than it must."""
    return next(
        (each for name in subjects.NAMES for each in SETTINGS.offered_by(name) if each.key == key), None
    )


def _read(setting: Setting[T], text: str) -> T:
    try:
        return setting.read(text) if text else setting.default
    except Problem as cause:
        raise Problem("%(column)s: %(cause)s", column=setting.key, cause=cause) from None
