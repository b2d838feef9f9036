"""The settings file. A change made by one process reaches the others within a second."""

import json
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from appliance.domain.problems import Problem, excerpt
from appliance.runtime import files, subjects
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings.database import URL
from appliance.runtime.settings.kinds import Setting

T = TypeVar("T")

SETTINGS: Hook[Setting[Any]] = Hook(Part.SETTINGS)


@cache
def declared() -> Mapping[str, Setting[Any]]:
    return {setting.key: setting for setting in SETTINGS.offered()}


class Settings:
    fault: Problem | None = None

    def __init__(self, folder: Path) -> None:
        self.path = folder / "settings.json"
        self._last_good = folder / "last-good-settings.json"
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
        """The settings that differ from their defaults, as they were typed.

        What cannot be read is taken from the last good settings, and `fault` then says so.
        """
        if (texts := _texts(self.path)) is None:
            if not (self._last_good.exists() and (good := _texts(self._last_good)) is not None):
                raise Problem(
                    "%(file)s is not valid JSON. Mend it, or delete it to start again.", file=self.path
                )
            self.fault = Problem("The settings file is damaged, so the last good settings are in use.")
            return good
        self.fault = None
        if not (bad := sorted(key for key, text in texts.items() if not _is_sound(key, text))):
            return texts
        good = {key: text for key, text in (_texts(self._last_good) or {}).items() if key in bad}
        if URL.key in bad and not self._last_good.exists():
            # Its default would open an empty store in the place of the real one.
            _read(URL, texts[URL.key])
        self.fault = Problem(
            "These settings cannot be read, so they are as they were: %(names)s.", names=", ".join(bad)
        )
        return {key: text for key, text in texts.items() if key not in bad} | good

    def remember(self) -> None:
        """Keep these as the last good settings. `update` does so itself, but an editor does not."""
        if (texts := self.given()) != _texts(self._last_good):
            with suppress(OSError):
                _save(self._last_good, texts)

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
            _save(self.path, kept)
            self.remember()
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
        if lost := [
            name
            for name in subjects.FEATURES
            if not subjects.offers(name, Part.SETTINGS) and not subjects.has_records(name)
        ]:
            raise subjects.not_loaded(*lost)
        import difflib

        near = ", ".join(difflib.get_close_matches(key, declared(), cutoff=0)[:3])
        raise Problem(
            "There is no setting “%(value)s”. The nearest are: %(near)s.", value=excerpt(key), near=near
        )
    return declared()[key]


def as_file(texts: Mapping[str, str]) -> bytes:
    return json.dumps(texts, indent=2, ensure_ascii=False).encode() + b"\n"


def _save(path: Path, texts: Mapping[str, str]) -> None:
    with files.replacing(path) as file:
        file.write(as_file(texts))


def _texts(path: Path) -> dict[str, str] | None:
    """None if the file is not a JSON object. One that is absent sets nothing."""
    try:
        texts = json.loads(path.read_bytes())
    except FileNotFoundError:
        return {}
    except (ValueError, RecursionError):
        return None
    return {key: str(text) for key, text in texts.items()} if isinstance(texts, dict) else None


def _is_sound(key: str, text: str) -> bool:
    try:
        if setting := _find(key):
            _read(setting, text)
    except Problem:
        return False
    return True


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
