"""Setting up a module, for the box or for a band.

A new module is not in API mode, which is all that digi-xbee speaks, so this uses the "+++" command mode
that every module has.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import serial
from digi.xbee.models.protocol import XBeeProtocol

from appliance.domain.problems import Problem
from appliance.runtime.settings.xbee import BAUDS
from appliance.xbee.protocol import DIGIMESH, PLAIN, ZIGBEE, Network
from appliance.xbee.radio import explained, network_of

BOX, BAND, ROUTER = ROLES = ("box", "band", "router")
# The silence that a module wants on each side of "+++".
GUARD = 1.1
_FACTORY_BAUD = 9600
# A Zigbee parent holds a message for a sleeping band for three seconds, remembers a silent one for a
# quarter of an hour, and lets bands join whenever they are switched on.
_PARENT = {"SP": 300, "SN": 100, "NJ": 0xFF}

_PARAMETERS: dict[tuple[Network, str], dict[str, int]] = {
    # Bands send to the short address 0, so a spare box's module can take over. Having no short address
    # of their own, they are known by their serial numbers.
    (PLAIN, BOX): {"MY": 0},
    (PLAIN, BAND): {"MY": 0xFFFE, "DH": 0, "DL": 0, "SM": 1},
    (DIGIMESH, BOX): {"CE": 0},
    (DIGIMESH, ROUTER): {"CE": 0},
    # Nothing holds a message for a DigiMesh node that sleeps on its own, so these stay awake.
    (DIGIMESH, BAND): {"CE": 2, "SM": 0},
    (ZIGBEE, BOX): {"CE": 1, **_PARENT},
    (ZIGBEE, ROUTER): {"CE": 0, "JV": 1, **_PARENT},
    (ZIGBEE, BAND): {"CE": 0, "DH": 0, "DL": 0, "SM": 1},
}


class Plan(NamedTuple):
    role: str
    network: int
    # Empty for no encryption.
    key: str
    baud: int
    # The serial number of the box's module, once that is set up.
    box: str


class Module(NamedTuple):
    network: Network
    address: str


def set_up(path: str, plan: Plan) -> Module:
    """Nothing is kept unless the module accepts all of it."""
    with explained(path), _commanding(path, plan.baud) as ask:
        hardware, firmware = int(ask("HV"), 16) >> 8, bytes.fromhex(ask("VR").zfill(4)[-4:])
        network = network_of(XBeeProtocol.determine_protocol(hardware, firmware))
        module = Module(network, ask("SH").zfill(8) + ask("SL").zfill(8))
        for command in ("RE", *_commands(network, plan), "WR", "CN"):
            ask(command)
    return module


def _commands(network: Network, plan: Plan) -> list[str]:
    if (network, plan.role) not in _PARAMETERS:
        raise Problem("802.15.4 firmware does not relay. A router needs DigiMesh or Zigbee on every module.")
    values = {"ID": plan.network, **_PARAMETERS[network, plan.role], "EE": int(bool(plan.key))}
    if (network, plan.role) == (DIGIMESH, BAND):
        if not plan.box:
            raise Problem("Set up the box's module first: DigiMesh bands must be given its address.")
        values |= {"DH": int(plan.box[:8], 16), "DL": int(plan.box[8:], 16)}
    # The box uses escaped frames, in which the start of one cannot be mistaken. A band reads plain bytes.
    values |= {"AP": 2, "BD": 3 + BAUDS.index(plan.baud)} if plan.role == BOX else {"AP": 0, "BD": 3}
    return [f"{name}{value:X}" for name, value in values.items()] + ([f"KY{plan.key}"] if plan.key else [])


class _Console:
    def __init__(self, line: serial.Serial) -> None:
        self._line = line

    def enter(self, baud: int) -> bool:
        self._line.baudrate = baud
        time.sleep(GUARD)
        self._line.reset_input_buffer()
        self._line.write(b"+++")
        return self._line.read_until(b"OK\r").endswith(b"OK\r")

    def __call__(self, command: str) -> str:
        self._line.write(f"AT{command}\r".encode())
        answer = self._line.read_until(b"\r", 64).decode(errors="replace").strip()
        if answer != "OK" and (not answer or answer.strip("0123456789ABCDEF")):
            # Only the command's name: its value may be the key.
            raise Problem("The XBee refused the command %(name)s. Nothing was saved on it.", name=command[:2])
        return answer


@contextmanager
def _commanding(path: str, likely: int) -> Iterator[_Console]:
    with serial.Serial(path, timeout=2 * GUARD, write_timeout=2, exclusive=True) as line:
        console = _Console(line)
        if not any(map(console.enter, dict.fromkeys((_FACTORY_BAUD, likely, *BAUDS)))):
            raise Problem("Nothing at %(port)s answers as an XBee does, at any speed.", port=path)
        yield console
