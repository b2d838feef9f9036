"""A gammu-smsd of the box's own, on the modem that the settings name."""

import os
import re
import shlex
import shutil
import subprocess
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from appliance.domain.problems import Problem
from appliance.features.sms.services.spool import FOLDERS

# Seconds for a modem to say who it is.
PATIENCE = 120


class Daemon:
    def __init__(self, folder: Path, port: str, connection: str) -> None:
        self._port, self._settings = port, folder / "smsdrc"
        self._configuration = configuration(folder, port, connection)
        self._excluded: set[bytes] = set()
        if not shutil.which("gammu-smsd"):
            raise Problem("The program gammu-smsd is not installed.")
        if connection.startswith(("at", "dummy")) and not Path(port).exists():
            raise Problem("There is no modem at %(port)s.", port=port)
        self._start()

    def _start(self) -> None:
        self._began, self._connected = time.monotonic(), False
        self._settings.write_bytes(self._configuration.encode() + _excluding(self._excluded))
        # If the box's software is killed, the daemon must not live on and hold the modem.
        tie = ["setpriv", "--pdeathsig", "TERM"] if shutil.which("setpriv") else []
        said, end = os.pipe()
        self._said = os.fdopen(said, "rb", buffering=0)
        os.set_blocking(said, False)
        with os.fdopen(end, "wb") as log:
            command = [*tie, "gammu-smsd", "--config", str(self._settings)]
            self._process = subprocess.Popen(command, stdout=log, stderr=log, env=_environment())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def _stop(self) -> None:
        self._process.terminate()
        try:
            self._process.wait(4)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._said.close()

    def is_connected(self) -> bool:
        """Whether Gammu has reached the modem.

        It raises once Gammu clearly will not. Gammu's output holds phone numbers, so it is not logged.
        """
        heard = self._said.read(2**16) or b""
        if senders := _jamming(heard) - self._excluded:
            self._excluded |= senders
            self._stop()
            self._start()
        lost = re.search(rb"(?:init connection|open device): .*\((\w+)\[", heard)
        late = not self._connected and time.monotonic() - self._began > PATIENCE
        if lost or late or self._process.poll() is not None:
            cause = lost[1].decode() if lost else "TIMEOUT" if late else f"exit {self._process.returncode}"
            raise Problem("The modem at %(port)s does not answer (%(cause)s).", port=self._port, cause=cause)
        self._connected = self._connected or self._knows_the_modem()
        return self._connected

    def _knows_the_modem(self) -> bool:
        command = ["gammu-smsd-monitor", "-c", str(self._settings), "-n", "1", "-d", "0"]
        answer = subprocess.run(command, capture_output=True, timeout=30, env=_environment())
        return bool(re.search(rb"^IMEI: *\S", answer.stdout, re.MULTILINE))


def configuration(folder: Path, port: str, connection: str) -> str:
    """The text of Gammu's settings file.

    It gives no PIN: a wrong one, tried at each restart, would lock the SIM.
    """
    phone = "model = dummy\nconnection = none" if connection == "dummy" else f"connection = {connection}"
    keys = ("inboxpath", "outboxpath", "sentsmspath", "errorsmspath")
    paths = "".join(f"{key} = {folder / name}/\n" for key, name in zip(keys, FOLDERS, strict=True))
    return (
        f"[gammu]\n{phone}\ndevice = {port}\n"
        f"[smsd]\nservice = files\n{paths}inboxformat = detail\nlogfile = stderr\n"
        "commtimeout = 1\nreceivefrequency = 0\ncheckbattery = 0\n"
        # Left to itself, Gammu tries a refused text for ever, and sends none of those behind it.
        f"runonfailure = cd {shlex.quote(str(folder / 'outbox'))} && mv -t ../error --\n"
        # At this level it names each sender, which `_jamming` needs.
        "debuglevel = 1\n"
    )


def _jamming(log: bytes) -> set[bytes]:
    """The senders in Gammu's log whose texts have jammed it.

    Gammu names a file after the sender. Given one like “Info24/7”, it tries for ever and sends nothing.
    """
    senders = re.findall(rb"Received message from: (.*/.*)\n", log)
    return set(senders) if b"Error processing SMS" in log else set()


def _excluding(senders: Iterable[bytes]) -> bytes:
    """The settings that make Gammu leave these senders' texts on the SIM.

    A sender that is a name cannot be registered or answered, so no head count is lost.
    """
    lines = b"".join(b"number%d = %s\n" % each for each in enumerate(sorted(senders), 1))
    return lines and b"[exclude_numbers]\n" + lines


def _environment() -> dict[str, str]:
    return {"PATH": os.environ.get("PATH", os.defpath), "LC_ALL": "C.UTF-8"}
