"""baresip as a child process, driven through its JSON control port."""

import json
import queue
import shutil
import socket
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from appliance.domain.problems import Problem, Unavailable
from appliance.features.warnings.formats import sound

Event = dict[str, Any]

PROGRAM = "baresip"
# baresip hangs up when its file ends, so each is padded with this many seconds of silence.
PADDING = 120
_MODULES = ("/usr/lib/baresip/modules", "/usr/local/lib/baresip/modules")
_CONFIG = """\
sip_listen {listen}
net_interface {host}
call_max_calls 1
call_local_timeout 60
rtp_timeout 60
audio_source aufile,{folder}/quiet.wav
audio_player aubridge,line
audio_alert aubridge,bell
audio_path {folder}
ausrc_srate 8000
auplay_srate 8000
ausrc_channels 1
auplay_channels 1
snd_path {folder}
ctrl_tcp_listen 127.0.0.1:{control}
module_path {modules}
module g711.so
module aufile.so
module aubridge.so
module sndfile.so
module_tmp account.so
module_app menu.so
module_app ctrl_tcp.so
"""


class Baresip:
    def __init__(self, folder: Path, control: socket.socket, on_event: Callable[[], None]) -> None:
        self._folder, self._control, self._played = folder, control, 0
        self._events: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
        threading.Thread(target=self._read, args=(on_event,), name=PROGRAM, daemon=True).start()

    def tell(self, command: str, parameters: str = "") -> None:
        data = json.dumps({"command": command, "params": parameters, "token": command}).encode()
        try:
            self._control.sendall(b"%d:%b," % (len(data), data))
        except OSError:
            raise _failed() from None

    def event(self, seconds: float) -> Event:
        """The next event or response. It is empty if none comes in time."""
        try:
            event = self._events.get(timeout=max(0, seconds))
        except queue.Empty:
            return {}
        if event is None:
            self._events.put(None)
            raise _failed()
        return event

    def play(self, samples: bytes) -> None:
        """Play samples to the far end, in place of whatever was playing."""
        self._played += 1
        path = self._folder / f"said-{self._played % 4}.wav"
        path.write_bytes(sound.write_wav(samples + sound.silence(PADDING)))
        self.tell("ausrc", f"aufile,{path}")

    def heard(self) -> bytes:
        """All that the far end has said in this call. The file's header is filled in only at the end."""
        files = sorted(self._folder.glob("dump-*-dec.wav"))
        return files[-1].read_bytes().partition(b"data")[2][4:] if files else b""

    def forget_call(self) -> None:
        for path in self._folder.glob("dump-*"):
            path.unlink()

    def _read(self, on_event: Callable[[], None]) -> None:
        with suppress(OSError, ValueError), self._control.makefile("rb") as stream:
            while length := b"".join(iter(lambda: stream.read(1).strip(b":"), b"")):
                # A caller's name is whatever their phone says it is.
                with suppress(ValueError):
                    self._events.put(json.loads(stream.read(int(length) + 1)[:-1].decode(errors="replace")))
                on_event()
        self._events.put(None)
        on_event()


@contextmanager
def running(listen: str, account: str = "", on_event: Callable[[], None] = lambda: None) -> Iterator[Baresip]:
    """Run baresip for the length of a `with` block.

    With no account, it takes calls to sip:warnings@ this box.
    """
    if not shutil.which(PROGRAM):
        raise Unavailable("The program %(name)s is not installed.", name=PROGRAM)
    with ExitStack() as stack:
        folder, port = (
            Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="refuge-phone-"))),
            _free_port(),
        )
        _configure(folder, listen, account, port)
        # So that it does not outlive a box that is killed, and go on holding the port.
        tied = ["setpriv", "--pdeathsig", "KILL"] if shutil.which("setpriv") else []
        nothing = subprocess.DEVNULL
        command = [*tied, PROGRAM, "-4", "-f", str(folder)]
        process = stack.enter_context(
            subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing)
        )
        stack.callback(_end, process)
        yield Baresip(folder, stack.enter_context(_connected(process, port, listen)), on_event)


def _configure(folder: Path, listen: str, account: str, control: int) -> None:
    host, modules = listen.partition(":")[0], next((each for each in _MODULES if Path(each).is_dir()), ".")
    values = {"listen": listen, "host": host, "folder": folder, "control": control, "modules": modules}
    (folder / "config").write_text(_CONFIG.format(**values))
    (folder / "accounts").write_text((account or f"<sip:warnings@{listen}>;regint=0") + "\n")
    (folder / "quiet.wav").write_bytes(sound.write_wav(sound.silence(PADDING)))


def _connected(process: "subprocess.Popen[bytes]", port: int, listen: str) -> socket.socket:
    for _ in range(400):
        if process.poll() is not None:
            raise Problem(
                "baresip could not start. Check that %(value)s is this box's, and free.", value=listen
            )
        with suppress(ConnectionRefusedError):
            return socket.create_connection(("127.0.0.1", port))
        time.sleep(0.05)
    raise _failed()


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    with suppress(subprocess.TimeoutExpired):
        process.wait(2)
    process.kill()


def _failed() -> Problem:
    return Unavailable("The program %(name)s failed.", name=PROGRAM)
