"""Where a request's body waits. It is the data disk, since a Pi's /tmp may be memory."""

import io
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO, cast

from flask import Request, current_app

from appliance.store.box import disk
from appliance.web.demands import MAX_FORM, NoRoom

# An ordinary form, a call for help among them, is never written to the card and never refused for room.
SMALL = 8 * 1024
# What all bodies together may hold in memory when the disk will not take them.
SPARE_MEMORY = 24 * disk.MIB


class Room:
    """The disk down to `floor` free bytes, and after that some memory, so that a sick card takes an alert."""

    def __init__(self, folder: Path, floor: int, memory: int = SPARE_MEMORY) -> None:
        self.folder, self._floor, self._memory = folder, floor, memory
        self._lock = threading.Lock()

    def on_disk(self, size: int) -> bool:
        try:
            return disk.space(self.folder).free - size >= self._floor
        except OSError:
            return False

    def may_hold(self, size: int) -> bool:
        return size <= max(SMALL, self._memory) or self.on_disk(size)

    def borrow(self, size: int) -> None:
        with self._lock:
            if size > self._memory:
                raise NoRoom
            self._memory -= size

    def give_back(self, size: int) -> None:
        self.borrow(-size)


class Spool:
    """A body as it arrives. It stands in for waitress's own buffer, and so has its methods."""

    def __init__(self, room: Room) -> None:
        self._room, self._size, self._borrowed = room, 0, 0
        self._file: IO[bytes] = io.BytesIO()
        self._is_on_disk = False

    def __len__(self) -> int:
        return self._size

    def append(self, data: bytes) -> None:
        size = self._size + len(data)
        if size <= SMALL:
            self._file.write(data)
        elif self._borrowed or not self._write_to_disk(data):
            self._room.borrow(size - self._borrowed)
            self._borrowed = size
            if self._is_on_disk:
                self._move_to(io.BytesIO())
            self._file.write(data)
        self._size = size

    def getfile(self) -> IO[bytes]:
        self._file.seek(0)
        return self._file

    def close(self) -> None:
        self._file.close()
        self._room.give_back(self._borrowed)
        self._size = self._borrowed = 0

    def _write_to_disk(self, data: bytes) -> bool:
        with suppress(OSError):
            if self._room.on_disk(len(data)):
                if not self._is_on_disk:
                    self._move_to(tempfile.TemporaryFile(dir=self._room.folder, buffering=0))  # noqa: SIM115
                return self._file.write(data) == len(data)
        return False

    def _move_to(self, other: IO[bytes]) -> None:
        self._file.seek(0)
        if other.write(self._file.read(self._size)) != self._size:
            other.close()
            raise OSError("The disk took only a part.")
        self._file.close()
        self._file, self._is_on_disk = other, not isinstance(other, io.BytesIO)


class SpoolingRequest(Request):
    """Werkzeug copies each file out of a form. This puts the copy on the data disk too."""

    def _get_file_stream(self, total_content_length: int | None, *_: object, **__: object) -> IO[bytes]:
        size, room = (
            total_content_length or 0,
            Room(current_app.extensions["site"].store.folder, disk.HEADROOM),
        )
        if size > MAX_FORM and room.on_disk(size):
            with suppress(OSError):
                return cast(IO[bytes], tempfile.TemporaryFile(dir=room.folder))
        if size > SPARE_MEMORY:
            raise NoRoom
        return io.BytesIO()
