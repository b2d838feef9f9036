"""The compiled firmware, running under simavr."""

import math
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

from tests.support import needs

SOURCE = Path(__file__).parents[3] / "wristband"
# How long red, green and blue are on, in eighths of the brightest.
_MIXES = {(8, 2, 0): "orange", (8, 1, 3): "pink", (3, 0, 8): "purple", (0, 0, 8): "blue", (8, 8, 8): "white"}


@cache
def _build():
    needs.program("avr-gcc")
    if not Path("/usr/include/simavr/sim_avr.h").exists():
        needs.missing("libsimavr-dev")
    folder = tempfile.TemporaryDirectory(prefix="wristband-")
    subprocess.run([needs.program("make"), "-sC", SOURCE, f"BUILD={folder.name}", "simulator"], check=True)
    return folder


def built(name):
    return Path(_build().name) / name


def make(*arguments):
    command = ["make", "-sC", SOURCE, f"BUILD={built('')}", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


@cache
def eeprom(number):
    """What `make flash` would write."""
    make(built("number.hex"), f"NUMBER={number}").check_returncode()
    binary = built("number.bin")
    subprocess.run(["avr-objcopy", "-I", "ihex", "-O", "binary", built("number.hex"), binary], check=True)
    return binary.read_bytes()


class Seen(NamedTuple):
    """Microseconds for which each was on during one run, and what the band sent."""

    red: int
    green: int
    blue: int
    radio: int
    powered_down: int
    sent: bytes

    @property
    def shade(self):
        """A colour by name only if the pins show its very mix."""
        most = max(self[:3])
        return _MIXES.get(tuple(round(8 * each / most) for each in self[:3]), "other") if most else ""


class Chip:
    def __init__(self, memory, millivolts=3000, sleeps=True):
        self._memory = tempfile.NamedTemporaryFile(buffering=0)  # noqa: SIM115
        self._memory.write(memory)
        arguments = [built("band.elf"), self._memory.name, str(millivolts), "sleeps" if sleeps else "awake"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen([built("simulator"), *arguments], text=True, bufsize=1, **pipes)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.communicate(timeout=30)
        self._memory.close()

    def hear(self, packet):
        """Lost if the band's XBee is asleep."""
        self._process.stdin.write(f"hear {packet.hex()}\n")

    def button(self, down):
        self._process.stdin.write(f"button {int(down)}\n")

    def run(self, seconds):
        self._process.stdin.write(f"run {round(seconds * 1000)}\n")
        *times, sent = self._process.stdout.readline().split(" ")
        return Seen(*map(int, times), bytes.fromhex(sent))


class OnTheAir:
    """A chip as a device of the virtual air. It keeps pace with the air's time, and notes its LED."""

    STEP = 0.01

    def __init__(self, chip, now):
        self.address, self.in_range, self.due = "0013A20041C0FFEE", True, now
        self._chip, self._sending, self.seen = chip, b"", []

    def listens_at(self, now):
        # The simulator's own XBee drops what comes while it sleeps.
        return now

    def hear(self, packet, now):
        self._chip.hear(packet)

    def speak(self, now):
        self.seen.append(self._chip.run(self.STEP))
        self.due += self.STEP
        self._sending += self.seen[-1].sent
        # An XBee makes a packet of what it holds once its serial line falls quiet.
        if self.seen[-1].sent:
            return b""
        packet, self._sending = self._sending, b""
        return packet

    def shade(self, seconds):
        """What the pins showed over the last so many seconds."""
        steps = self.seen[-math.ceil(seconds / self.STEP) :]
        return Seen(*(sum(step[pin] for step in steps) for pin in range(5)), b"").shade
