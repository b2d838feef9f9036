"""Speaks the warnings that head the pages, on a thread of its own, so that no relay waits for a sentence."""

import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterator

from appliance.domain.problems import Problem, Unavailable
from appliance.features.warnings import settings, speech
from appliance.features.warnings.formats import sound
from appliance.features.warnings.rules import warning_text, warnings
from appliance.features.warnings.rules.warning_text import Translate
from appliance.features.warnings.rules.warnings import Standing
from appliance.features.warnings.store import held_alerts, recordings
from appliance.runtime import logs
from appliance.store import Store

# How often a grave warning is said, and the seconds between. Any other is said once.
TIMES, PAUSE = 3, 30


class Speaker:
    def __init__(self, store: Store, translate: Translate, tell: Callable[[], None]) -> None:
        """`tell` is called when `problem` changes."""
        self._store, self._translate, self._tell = store, translate, tell
        self._news, self._stopping = threading.Event(), False
        # How many more times each is to be said, and when it is next due.
        self._said: dict[str, tuple[int, float]] = {}
        self._tested = store.fact(recordings.SPEAKER_TEST)
        self.problem: Problem | None = None
        self._thread = threading.Thread(target=self._run, name="speaker", daemon=True)
        self._thread.start()

    def look(self) -> None:
        self._news.set()

    def stop(self) -> None:
        self._stopping = True
        self._news.set()
        self._thread.join(3)

    def _run(self) -> None:
        while not self._stopping:
            self._news.clear()
            try:
                self._speak_all()
            except Exception as error:  # The next warning must still be tried.
                cause = error if isinstance(error, Problem) else logs.cause(error)
                self._report(Problem("The speaker does not work: %(cause)s", cause=cause))
            now = self._store.clock.monotonic()
            self._news.wait(
                min((max(1, due - now) for left, due in self._said.values() if left), default=None)
            )
        self._store.db.close()

    def _speak_all(self) -> None:
        store = self._store
        if not store.settings[settings.PLAYER]:
            return
        while not self._stopping and (due := self._due()):
            key = due[0].alert.key
            left = self._said.get(key, (TIMES if warning_text.is_grave(due[0].info()) else 1, 0))[0]
            try:
                self._speak(due[0])
            finally:
                self._said[key] = left - 1, store.clock.monotonic() + PAUSE
        if self._tested != (asked := store.fact(recordings.SPEAKER_TEST)):
            self._tested, language = asked, held_alerts.languages(store)[0]
            self._play(
                speech.synthesise(self._translate(language, warning_text.TEST), language),
                lambda: not self._due(),
            )
            self._report(None)

    def _due(self) -> list[Standing]:
        """The warnings that are due to be spoken, gravest first."""
        spoken, now = self._to_speak(), self._store.clock.monotonic()
        self._said = {
            each.alert.key: self._said[each.alert.key] for each in spoken if each.alert.key in self._said
        }
        turns = (self._said.get(each.alert.key, (1, now)) for each in spoken)
        return [each for each, (left, due) in zip(spoken, turns, strict=True) if left and due <= now]

    def _to_speak(self) -> list[Standing]:
        return [
            each
            for each in held_alerts.shown(self._store)
            if warning_text.is_worth_saying(each.info())
            and (not each.is_exercise or each.held.source == warnings.DRILL)
        ]

    def _speak(self, warning: Standing) -> None:
        def is_wanted() -> bool:
            """Whether to go on speaking.

            It stops when cancelled, or for a graver warning that has not been heard.
            """
            keys = [each.alert.key for each in self._to_speak()]
            return (
                warning.alert.key in keys and set(keys[: keys.index(warning.alert.key)]) <= self._said.keys()
            )

        faults: list[Problem] = []
        for samples in self._sounds(warning, faults):
            if not self._play(samples, is_wanted):
                break
        self._report(Problem("The speaker does not work: %(cause)s", cause=faults[0]) if faults else None)

    def _sounds(self, warning: Standing, faults: list[Problem]) -> Iterator[bytes]:
        """A chime, and then the warning in each language.

        The chime needs no voice, so people always look up.
        """
        yield (sound.tone(880, 0.3) + sound.tone(660, 0.3)) * 2
        for language in held_alerts.languages(self._store):
            try:
                yield recordings.voice(self._store, warning, language, self._translate)
            except Problem as problem:
                faults.append(problem)

    def _play(self, samples: bytes, is_wanted: Callable[[], bool]) -> bool:
        """Play samples through the speaker. False if it was broken off."""
        command, nothing = self._store.settings[settings.PLAYER], subprocess.DEVNULL
        with tempfile.TemporaryFile() as file:
            file.write(sound.write_wav(samples))
            file.seek(0)
            player = subprocess.Popen(command, stdin=file, stdout=nothing, stderr=nothing)
        try:
            for _ in range(5 * int(sound.seconds(samples) + 10)):
                if _has_ended(player):
                    break
                if self._stopping or not is_wanted():
                    return False
        finally:
            player.kill()
            player.wait()
        if player.returncode:
            raise Unavailable("The program %(name)s failed.", name=command[0])
        return True

    def _report(self, problem: Problem | None) -> None:
        before, self.problem = self.problem, problem
        if str(before) != str(problem):
            self._tell()


def _has_ended(player: "subprocess.Popen[bytes]") -> bool:
    try:
        player.wait(0.2)
    except subprocess.TimeoutExpired:
        return False
    return True
