"""A virtual XBee 3 at the far end of a pty, as slow as its serial line and with as little room."""

import os
import select
import threading
import time
import tty
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Self

from appliance.virtual.xbee.air import Air
from appliance.xbee.protocol import DIGIMESH, PLAIN, ZIGBEE, Framer, framed

# Bytes that wait to go down the serial line. Packets that do not fit are lost.
BUFFER = 200
_BROADCAST = "000000000000FFFF"
_FIRMWARE = {PLAIN: 0x200D, DIGIMESH: 0x300D, ZIGBEE: 0x1010}
_READ_ONLY = {"HV": 0x4200, "SH": 0x0013A200, "SL": 0x40000B0C}
_FACTORY = dict.fromkeys(("AP", "CE", "DH", "DL", "EE", "JV", "KY", "MY", "SM", "SN", "SP", "SS"), 0)
_FACTORY |= {"BD": 3, "ID": 0x3332, "NJ": 0xFE}
_WIDTHS = {"HV": 2, "VR": 2, "MY": 2, "SH": 4, "SL": 4}


class Module:
    """`path` becomes a link to the pty while it is plugged in. `api` is its AP setting; a new one's is 0."""

    def __init__(self, path: Path, air: Air, baud: int = 9600, api: int = 2) -> None:
        self.path, self.air, self._baud = path, air, baud
        # `saved` is what would outlast a loss of power.
        self.settings = _FACTORY | {"AP": api}
        self.saved = dict(self.settings)
        # As if its wires had come off, with the port still there.
        self.mute = False
        self._framer, self._typed, self._commanding = Framer(), b"", False
        self._in_free = self._out_free = 0.0
        self._thread: threading.Thread | None = None
        air.to_box = self._from_band

    def __enter__(self) -> Self:
        self.plug_in()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    def plug_in(self) -> None:
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self._nudged, self._nudge = os.pipe()
        self.path.symlink_to(os.ttyname(self._slave))
        self._thread = threading.Thread(target=self._run, name="virtual xbee", daemon=True)
        self._plugged = True
        self._thread.start()

    def unplug(self) -> None:
        if self._thread:
            self._plugged = False
            self.nudge()
            self._thread.join()
            self._thread = None
            self.path.unlink()
            for descriptor in (self._master, self._slave, self._nudged, self._nudge):
                os.close(descriptor)

    def nudge(self) -> None:
        """Call this after changing anything on the air from another thread."""
        os.write(self._nudge, b".")

    def write(self, data: bytes) -> None:
        """Put any bytes on the line to the box. Those that nobody is reading are lost."""
        if not self.mute:
            with suppress(BlockingIOError):
                os.write(self._master, data)

    def _run(self) -> None:
        poll = select.poll()
        for descriptor in (self._master, self._nudged):
            poll.register(descriptor, select.POLLIN)
        while self._plugged:
            pause = min(self.air.advance(time.monotonic()) - time.monotonic(), 60)
            for descriptor, _ in poll.poll(max(0, pause) * 1000):
                data = os.read(descriptor, 4096)
                if descriptor == self._master and not self.mute:
                    self._in_free = max(self._in_free, time.monotonic()) + len(data) * 10 / self._baud
                    with self.air.lock:
                        self.air.at(self._in_free, partial(self._from_box, data))

    def _from_box(self, data: bytes, now: float) -> None:
        if data == b"+++":
            self._commanding, self._typed = True, b""
            self._to_box(b"OK\r", now)
        elif self._commanding:
            *lines, self._typed = (self._typed + data).split(b"\r")
            for line in lines:
                self._to_box(self._command(line.decode(errors="replace")).encode() + b"\r", now)
        elif self.settings["AP"]:
            for body in self._framer.feed(data, self.settings["AP"] == 2):
                self._frame(body, now)

    def _parameters(self) -> dict[str, int]:
        return self.settings | _READ_ONLY | {"VR": _FIRMWARE[self.air.network], "NI": 0x20}

    def _command(self, line: str) -> str:
        name, value = line[2:4], line[4:]
        if name == "RE":
            self.settings = dict(_FACTORY)
        elif name == "WR":
            self.saved = dict(self.settings)
        elif name == "CN":
            self._commanding = False
        elif not value and name in self._parameters():
            return f"{self._parameters()[name]:X}"
        elif name in self.settings and not value.strip("0123456789ABCDEF"):
            self.settings[name] = int(value, 16)
        else:
            return "ERROR"
        return "OK"

    def _frame(self, body: bytes, now: float) -> None:
        kind, frame, plain = body[0], body[1:2], self.air.network is PLAIN
        if kind in (0x08, 0x09):
            self._reply(b"\x88" + body[1:4] + self._read(body[2:4].decode(errors="replace")), now)
        elif kind == (0x00 if plain else 0x10):
            address = body[2:10].hex().upper()
            failed = not self.air.transmit(
                body[11 if plain else 14 :], "" if address == _BROADCAST else address, now
            )
            status = (
                b"\x89" + frame + bytes([failed])
                if plain
                else b"\x8b" + frame + bytes([255, 254, 0, failed, 0])
            )
            if frame != b"\0":
                self._reply(status, now)

    def _read(self, name: str) -> bytes:
        """A status, and then the value. The key cannot be read back."""
        value = self._parameters().get(name)
        if value is None or name == "KY":
            return b"\x02"
        return b"\0" + value.to_bytes(_WIDTHS.get(name, 1 if value < 256 else 4))

    def _from_band(self, address: str, packet: bytes, now: float) -> None:
        before, after = (b"\x80", b"\x30\0") if self.air.network is PLAIN else (b"\x90", b"\xff\xfe\x01")
        if self.settings["AP"] and not self._commanding:
            self._reply(before + bytes.fromhex(address) + after + packet, now)

    def _reply(self, body: bytes, now: float) -> None:
        self._to_box(framed(body, self.settings["AP"] == 2), now)

    def _to_box(self, data: bytes, now: float) -> None:
        free = max(self._out_free, now) + len(data) * 10 / self._baud
        if (free - now) * self._baud / 10 <= BUFFER:
            self._out_free = free
            self.air.at(free, lambda _: self.write(data))
