"""A named pipe for each running service: it wakes the service, and shows that the service is alive."""

import fcntl
import os
import select
import threading
from contextlib import suppress
from pathlib import Path

from appliance.domain.problems import Problem
from appliance.runtime import memory_folder


class Doorbell:
    """The listening end. The system drops it when its process dies, however that happens."""

    def __init__(self, folder: Path, name: str) -> None:
        self._lock = threading.Lock()
        try:
            path = _made(_path(folder, name))
        except OSError:
            # A card that takes nothing must not keep a service from starting.
            path = _made(_path(memory_folder.made(folder), name))
        # Holding the writing end too keeps the pipe from reading as closed between rings.
        self._pipe = os.open(path, os.O_RDWR | os.O_NONBLOCK)
        try:
            fcntl.flock(self._pipe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise Problem("The %(name)s service is already running on this data folder.", name=name) from None

    def wait(self, seconds: float | None) -> None:
        poll = select.poll()
        poll.register(self._pipe, select.POLLIN)
        if poll.poll(None if seconds is None else max(0.0, seconds) * 1000):
            with suppress(BlockingIOError):
                os.read(self._pipe, 65536)

    def ring(self) -> None:
        # A thread can outlive its service, and by then the number may be some other file's.
        with self._lock, suppress(BlockingIOError):
            if self._pipe >= 0:
                os.write(self._pipe, b".")

    def close(self) -> None:
        with self._lock:
            os.close(self._pipe)
            self._pipe = -1


def ring(folder: Path, name: str) -> bool:
    """Wake a service, in any process. False if it is not running."""
    return _reach(folder, name, b".")


def ring_all(folder: Path, pattern: str) -> None:
    for place in filter(None, (folder, memory_folder.existing(folder))):
        for path in (place / "run").glob(pattern):
            _write(path, b".")


def is_running(folder: Path, name: str) -> bool:
    return _reach(folder, name, b"")


def _reach(folder: Path, name: str, signal: bytes) -> bool:
    if _write(_path(folder, name), signal):
        return True
    return (spare := memory_folder.existing(folder)) is not None and _write(_path(spare, name), signal)


def _write(path: Path, signal: bytes) -> bool:
    try:
        pipe = os.open(path, os.O_WRONLY | os.O_NONBLOCK)
    except OSError:
        return False
    # A full pipe has been rung already; a broken one belongs to a service that has just stopped.
    with suppress(BlockingIOError, BrokenPipeError):
        os.write(pipe, signal)
    os.close(pipe)
    return True


def _made(path: Path) -> Path:
    path.parent.mkdir(exist_ok=True)
    with suppress(FileExistsError):
        os.mkfifo(path, 0o660)
    return path


def _path(folder: Path, name: str) -> Path:
    return folder / "run" / name
