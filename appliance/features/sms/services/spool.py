"""Moving texts between the store and the folders of gammu-smsd, each once, wherever a crash falls."""

import hashlib
from collections import defaultdict
from pathlib import Path

from appliance.features.sms.formats import gammu
from appliance.features.sms.store import sms_queue
from appliance.features.sms.store.sms_queue import Outgoing
from appliance.runtime import files
from appliance.store import Store

FOLDERS = ("inbox", "outbox", "sent", "error")
# Texts with Gammu at one time. The rest stay in the store, where an urgent one can pass them.
WINDOW = 5
# Seconds to wait for the missing part of a long text, after Gammu has given up on it.
PART_PATIENCE = 1800
_LARGEST_FILE = 2**18


class Inbox:
    def __init__(self, store: Store, folder: Path) -> None:
        self._store, self._folder = store, folder / "inbox"
        # Each file's size at the last look, and when it reached it.
        self._seen: dict[str, tuple[int, float]] = {}

    def take(self) -> bool:
        """Handle what has come. True if Gammu may still be writing, so that another look is due."""
        names = {path.name: name for path in self._folder.iterdir() if (name := gammu.read_name(path.name))}
        before, now = self._seen, self._store.clock.monotonic()
        sizes = {file: (self._folder / file).stat().st_size for file in names}
        fresh = {file for file, size in sizes.items() if before.get(file, (None,))[0] != size}
        self._seen = {file: (size, now) if file in fresh else before[file] for file, size in sizes.items()}
        for group in self._groups(names):
            if fresh.isdisjoint(group):
                self._handle(group, names[min(group)], now - max(self._seen[file][1] for file in group))
        return bool(fresh)

    def _groups(self, names: dict[str, gammu.Name]) -> list[dict[str, list[gammu.Part]]]:
        """The files of each text, oldest text first."""
        groups: dict[tuple[str, ...], dict[str, list[gammu.Part]]] = defaultdict(dict)
        for file, name in sorted(names.items()):
            with (self._folder / file).open("rb") as opened:
                parts = gammu.read_parts(name, opened.read(_LARGEST_FILE))
            stray = parts and parts[0].reference and not gammu.is_whole(parts)
            groups[(name.sender, parts[0].reference) if stray else name[:3]][file] = parts
        return list(groups.values())

    def _handle(self, group: dict[str, list[gammu.Part]], name: gammu.Name, waited: float) -> None:
        parts = [part for each in group.values() for part in each]
        unwritten = not all(self._seen[file][0] for file in group)
        if (unwritten or not gammu.is_whole(parts)) and waited < PART_PATIENCE:
            return
        if text := gammu.joined(parts):
            # Not by name: Gammu saves a text under a second one if it dies before clearing the SIM.
            key = hashlib.sha256(f"{name.stamp} {name.sender} {text}".encode(errors="replace")).hexdigest()
            sms_queue.receive(self._store, key[:32], name.sender.encode(errors="replace").decode(), text)
        # The first part goes first, so that what a crash leaves behind cannot pass for a whole text.
        for file in group:
            (self._folder / file).unlink()


class Outbox:
    def __init__(self, store: Store, folder: Path) -> None:
        self._store = store
        self._out, self._sent, self._error = (folder / each for each in FOLDERS[1:])
        # Whether the network refused the last text that was tried.
        self.refusing = False

    def follow(self) -> list[Outgoing]:
        """Note what became of the texts that Gammu was given. Gives those that it still has."""
        return [text for text in sms_queue.handed(self._store) if self._remains(text)]

    def fill(self, held: int) -> bool:
        """Give Gammu more texts to send, besides the `held` that it has. True if there were any."""
        due = enumerate(sms_queue.due(self._store, WINDOW), held)
        chosen = [text for place, text in due if place < (2 * WINDOW if text.urgent else WINDOW)]
        for text in chosen:
            self._give(text)
        return bool(chosen)

    def _give(self, text: Outgoing) -> None:
        """Put a text in Gammu's outbox.

        The file is hidden at first, so Gammu cannot send it before the store knows.
        """
        (self._error / _name(text)).unlink(missing_ok=True)
        with files.replacing(self._hidden(text), 0o660) as file:
            file.write(gammu.write(text.number, text.text, text.id))
        sms_queue.hand_over(self._store, text)
        self._hidden(text).rename(self._out / _name(text))

    def _remains(self, text: Outgoing) -> bool:
        name = _name(text)
        if self._hidden(text).exists():
            self._hidden(text).rename(self._out / name)
        # In the order in which Gammu moves it, so that it cannot slip between two looks.
        if (self._out / name).exists():
            return True
        self.refusing = (self._error / name).exists()
        if self.refusing:
            sms_queue.refused(self._store, text)
        else:
            sms_queue.finish(
                self._store, text, sms_queue.SENT if (self._sent / name).exists() else sms_queue.FAILED
            )
        for folder in (self._sent, self._error):
            (folder / name).unlink(missing_ok=True)
        return False

    def _hidden(self, text: Outgoing) -> Path:
        return self._out / f".{text.id}"


def _name(text: Outgoing) -> str:
    """A text's file name. Gammu sends in the order of the names, so urgent ones sort first."""
    return f"OUT{'A' if text.urgent else 'C'}{text.serial:012}_{text.id}.smsbackup"
