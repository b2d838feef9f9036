"""Two real Dire Wolf modems, each hearing the other's 1200-baud audio, with no sound card."""

import os
import socket
import subprocess
import threading
import time
from contextlib import ExitStack, suppress

from tests.support import needs
from tests.support.processes import eventually

RATE = 22_050


def free_port():
    """Dire Wolf takes only ports below 49152."""
    for port in range(20_000 + os.getpid() % 10_000, 49_000, 7):
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("", port))
            return port
    raise AssertionError("no free port")


class Modems(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.urls, self._stop = [], threading.Event()
        ends = [self._start(folder / name) for name in ("one", "other")]
        for (_, sound), (process, _) in zip(ends, reversed(ends), strict=True):
            relay = threading.Thread(target=self._relay, args=(sound, process.stdin), daemon=True)
            relay.start()
            self.callback(relay.join)
        self.callback(self._stop.set)

    def _start(self, home):
        program, port = needs.program("direwolf"), free_port()
        home.mkdir()
        os.mkfifo(home / "sound")
        sound = os.open(home / "sound", os.O_RDWR | os.O_NONBLOCK)
        self.callback(os.close, sound)
        (home / ".asoundrc").write_text(
            f'pcm.tx {{ type file; slave.pcm null; file "{home}/sound"; format raw }}'
        )
        (home / "conf").write_text(
            f"ADEVICE stdin tx\nARATE {RATE}\nMYCALL N0CALL\nMODEM 1200\nKISSPORT {port}\nAGWPORT 0\n"
        )
        options = {
            "stdin": subprocess.PIPE,
            "stdout": subprocess.DEVNULL,
            "bufsize": 0,
            "env": {"HOME": str(home)},
        }
        process = self.enter_context(subprocess.Popen([program, "-c", home / "conf", "-t", "0"], **options))
        self.callback(process.kill)
        eventually(lambda: _listening(port))
        self.urls.append(f"socket://127.0.0.1:{port}")
        return process, sound

    def _relay(self, sound, ear):
        """In real time, with silence while nobody sends."""
        due, size = time.monotonic(), 2 * RATE // 50
        while not self._stop.wait(max(0, due - time.monotonic())):
            heard = b""
            with suppress(BlockingIOError):
                heard = os.read(sound, size)
            ear.write(heard or bytes(size))
            due += len(heard or bytes(size)) / 2 / RATE


def _listening(port):
    with open("/proc/net/tcp") as table:  # noqa: PTH123
        return any(line.split()[1].endswith(f":{port:04X}") and line.split()[3] == "0A" for line in table)
