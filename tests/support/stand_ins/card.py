"""An SD card that loses power, worked out from the log that write_log.c keeps of a real process.

What was synced is on the card. Of the rest, any sector may be there, missing or garbled, whatever its
turn. A file's name is safe only once its folder has been synced, and one folder's changes keep their order.
"""

import os
import struct
import subprocess
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from tests.support import needs

CREATED, WROTE, RESIZED, SYNCED, SYNCED_FOLDER, REMOVED, RENAMED = range(7)
SECTOR = 512
_HEAD = struct.Struct("4Q")


class Event(NamedTuple):
    kind: int
    inode: int
    offset: int
    data: bytes


def logged(command, folder, work, **options):
    """Run a command, and give all that it did to the files in `folder`."""
    library, log = work / "write_log.so", work / "write.log"
    source = Path(__file__).with_name("write_log.c")
    subprocess.run([needs.program("gcc"), "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
    # LD_PRELOAD cannot hold a path with a space in it.
    searched = os.pathsep.join(filter(None, [str(work), os.environ.get("LD_LIBRARY_PATH")]))
    beneath = {"LD_PRELOAD": library.name, "LD_LIBRARY_PATH": searched}
    beneath |= {"WRITE_LOG": str(log), "WRITE_LOG_FOLDER": str(folder)}
    subprocess.run(command, env=os.environ | beneath, check=True, **options)
    events = []
    with log.open("rb") as file:
        while head := file.read(_HEAD.size):
            *numbers, length = _HEAD.unpack(head)
            events.append(Event(*numbers, file.read(length)))
    return events


class File:
    def __init__(self, content=b""):
        self.synced, self.waiting = bytearray(content), []

    def sync(self):
        for event in self.waiting:
            _apply(self.synced, event)
        self.waiting = []

    def after_cut(self, chance):
        content, share = bytearray(self.synced), chance.choice([0, 0.1, 0.5, 0.9, 0.99, 1])
        tearing = chance.choice([0, 0.02, 0.3])
        landed = [event for event in self.waiting if chance.random() < share]
        if chance.random() < 0.5:
            chance.shuffle(landed)
        for event in landed:
            for part in (
                _torn(event, chance) if event.kind == WROTE and chance.random() < tearing else [event]
            ):
                _apply(content, part)
        return content


class Card:
    def __init__(self, folder):
        """All that is in the folder now counts as synced."""
        self.folder = folder
        self._open = {path.stat().st_ino: File(path.read_bytes()) for path in self._paths()}
        self._names = {path: self._open[path.stat().st_ino] for path in self._paths()}
        self._safe_names = dict(self._names)
        # For each folder, the changes to its names since it was synced.
        self._renamings = defaultdict(list)

    def take(self, event):
        if event.kind in (WROTE, RESIZED):
            self._open[event.inode].waiting.append(event)
            return
        if event.kind == SYNCED:
            self._open[event.inode].sync()
            return
        *before, path = map(Path, event.data.decode().split("\n"))
        if event.kind == SYNCED_FOLDER:
            for change in self._renamings.pop(path, ()):
                self._safe_names |= change
            return
        if event.kind == CREATED:
            self._open[event.inode] = File()
            change = {path: self._open[event.inode]}
        else:
            change = {before[0]: None, path: self._names[before[0]]} if before else {path: None}
        self._names |= change
        self._renamings[path.parent].append(change)

    def cut(self, chance):
        """Make the folder what it might be if the power went now. Files keep their inodes."""
        names = dict(self._safe_names)
        for changes in self._renamings.values():
            for change in changes[: chance.randint(0, len(changes))]:
                names |= change
        for path in self._paths():
            if not names.get(path):
                path.unlink()
        for path, file in names.items():
            if file:
                path.write_bytes(file.after_cut(chance))

    def synced(self):
        """Every file, once all has reached the card."""
        for file in filter(None, self._names.values()):
            file.sync()
        return {path: bytes(file.synced) for path, file in self._names.items() if file}

    def _paths(self):
        return sorted(path for path in self.folder.rglob("*") if path.is_file())


def _torn(event, chance):
    edges = range(event.offset - event.offset % SECTOR + SECTOR, event.offset + len(event.data), SECTOR)
    for start, end in zip([event.offset, *edges], [*edges, event.offset + len(event.data)], strict=True):
        data, fate = event.data[start - event.offset : end - event.offset], chance.random()
        if fate < 0.6:
            yield event._replace(offset=start, data=chance.randbytes(len(data)) if fate < 0.1 else data)


def _apply(content, event):
    content.extend(bytes(max(0, event.offset - len(content))))
    if event.kind == RESIZED:
        del content[event.offset :]
    else:
        content[event.offset : event.offset + len(event.data)] = event.data
