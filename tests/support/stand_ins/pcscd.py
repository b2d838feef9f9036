"""A real pcscd with vsmartcard's virtual reader, and cards to put on it.

The virtual reader listens on every address, so pcscd gets a network namespace of its own. It is handed its
socket as systemd would hand it, so no client but the test's reaches it.
"""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

from tests.support import needs

DRIVER = Path("/usr/lib/pcsc/drivers/serial/libifdvpcd.so")
PORT = 35963
READER = "pcsc:Virtual PCD 00 00"
# What a reader makes up for a FeliCa card, and for a card with a processor.
MEMORY_CARD = "3b8f8001804f0ca00000030611003b0000000042"
SMART_CARD = "3b80800101"


class Pcscd(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self._program, self._ip = needs.program("pcscd"), needs.program("ip")
        if not DRIVER.exists():
            needs.missing("vsmartcard-vpcd")
        if subprocess.run([needs.program("unshare"), "-rn", "true"]).returncode:
            needs.missing("Permission to make a network namespace")
        self._folder, self.socket = folder, folder / "pcscd.comm"
        (folder / "readers").mkdir()
        (folder / "readers" / "vpcd").write_text(
            f'FRIENDLYNAME "Virtual PCD"\nDEVICENAME /dev/null:{PORT:#x}\nLIBPATH {DRIVER}\n'
        )

    def start(self):
        self.socket.unlink(missing_ok=True)
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(self.socket))
            listener.listen()
            script = '"$1" link set lo up; LISTEN_PID=$$ LISTEN_FDS=1 exec "$2" -f -C -c "$3" 3<&0'
            command = ["unshare", "-rn", "sh", "-c", script, "sh", self._ip, self._program]
            self.process = self._run([*command, self._folder / "readers"], stdin=listener)

    def put(self, card, atr=MEMORY_CARD):
        """Gives a process. The card lies on the reader until that is killed."""
        inside = ["nsenter", "--preserve-credentials", "-U", "-n", "-t", str(self.process.pid)]
        return self._run([*inside, sys.executable, "-m", __name__, card, atr])

    def _run(self, command, **options):
        process = self.enter_context(subprocess.Popen(command, **options))
        self.callback(process.kill)
        return process

    def environment(self):
        return os.environ | {"PCSCLITE_CSOCK_NAME": str(self.socket)}


def be_card(card, atr):
    """Two bytes of length lead each message. A single byte is about power, or asks for the ATR."""
    with socket.create_connection(("127.0.0.1", PORT)) as link, suppress(OSError):
        while length := link.recv(2, socket.MSG_WAITALL):
            message = link.recv(int.from_bytes(length), socket.MSG_WAITALL)
            if message == b"\x04":
                answer = atr
            elif len(message) == 1:
                continue
            else:
                answer = card + b"\x90\x00" if card and message[:4] == b"\xff\xca\0\0" else b"\x6a\x81"
            link.sendall(len(answer).to_bytes(2) + answer)


if __name__ == "__main__":
    be_card(*map(bytes.fromhex, sys.argv[1:]))
