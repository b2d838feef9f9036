"""Stand-ins beneath the power libraries, and a harmless system command."""

import errno
import os
import shlex
import tty
from contextlib import ExitStack
from functools import partial

from smbus2 import smbus2

from appliance.power import protocol
from appliance.power.service import Monitor
from appliance.runtime import pins
from appliance.runtime.supervisor import Life
from appliance.store.box import services
from appliance.store.power import supply
from appliance.virtual.mcp3008 import Mcp3008


class SystemCommand:
    """Only writes down what it was asked."""

    def __init__(self, folder, status=0):
        self._log, script = folder / "asked", folder / "system command"
        script.write_text(f'#!/bin/sh\necho "$@" >> {shlex.quote(str(self._log))}\nexit {status}\n')
        script.chmod(0o755)
        self.setting = {"system.command": shlex.quote(str(script))}

    @property
    def asked(self):
        return self._log.read_text().splitlines() if self._log.exists() else []


class I2cBus:
    """Answers smbus2's ioctls as the kernel would, from the registers of each chip."""

    def __init__(self, folder, monkeypatch):
        self.path, self.chips, self._address = folder / "i2c", {}, None
        self.path.touch()
        monkeypatch.setattr(smbus2, "ioctl", self._ioctl)

    def _ioctl(self, _, request, argument):
        if request == smbus2.I2C_SLAVE:
            self._address = argument
        elif request == smbus2.I2C_SMBUS:
            if self._address not in self.chips:
                raise OSError(errno.EREMOTEIO, "Remote I/O error")
            registers, block = self.chips[self._address], argument.data.contents.block
            if argument.read_write == smbus2.I2C_SMBUS_READ:
                block[1], block[2] = registers.get(argument.command, 0).to_bytes(2)
            else:
                registers[argument.command] = int.from_bytes(block[1:3])


class Victron:
    """The far end of a VE.Direct cable."""

    def __init__(self):
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.port = os.ttyname(self._far)

    def send(self, **fields):
        os.write(self._near, protocol.encode({"PID": "0xA053", **fields}))

    def close(self):
        while self._near is not None:
            os.close(self._near)
            os.close(self._far)
            self._near = None


class Rig(ExitStack):
    """The power service, stepped by hand, reading an MCP3008 through gpiozero."""

    def __init__(self, store, health=None):
        super().__init__()
        self.store, self.health = store, health
        self.volts, self.on = {"A": 12.5, "B": 12.75}, {"A"}
        self.pins = self.enter_context(pins.virtual())
        self.chip = self.enter_context(Mcp3008(self.pins, self._volts_at))
        wiring = {"mcp3008": "0:2,1:3", "lamp_pin": "5", "buzzer_pin": "6", "button_pin": "26"}
        store.settings.update({f"power.{key}": value for key, value in wiring.items()})
        self.life = Life(supply.SERVICE, store.folder, partial(services.report, store))
        self.callback(self.life.close)
        self._running = self.enter_context(ExitStack())
        self.start()

    def start(self):
        self._running.close()
        self.monitor = Monitor(self.store, self.life, self._running, health=self.health)

    def run(self, minutes, falling=0.0):
        """`falling` is the volts an hour that the connected units lose."""
        for _ in range(round(minutes * 2)):
            self.store.clock.advance(30)
            self.volts |= {name: self.volts[name] - falling / 120 for name in self.on}
            self.monitor.step()
        return supply.current(self.store)

    def log(self):
        return [each.what % {"name": each.name} for each in reversed(supply.recent(self.store))]

    def _volts_at(self, channel):
        name = "AB"[channel % 2]
        return self.volts[name] / 5.7 if channel < 2 or name in self.on else 0
