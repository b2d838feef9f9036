"""The air between the box's module and the bands: it loses packets, and a sleeping band hears nothing."""

import heapq
import itertools
import math
import random
import threading
from collections import deque
from collections.abc import Callable
from functools import partial

from appliance.virtual.xbee.band import Device
from appliance.xbee.protocol import PLAIN, ZIGBEE, Network

# A ten-byte packet on the air, and then on a band's serial line at 9600 baud.
DELAY = 0.003 + 0.0104
# What a router adds.
HOP = 0.03
# How long a Zigbee parent keeps a packet for a sleeping child.
HOLDS = 3.0


class Air:
    """It has no clock of its own: `advance` plays out everything up to the time given.

    `loss` is drawn for each receiver of each packet, with none of the radios' own retries to soften it.
    """

    def __init__(self, network: Network = PLAIN, loss: float = 0, seed: int = 0) -> None:
        self.network, self.loss = network, loss
        self.devices: dict[str, Device] = {}
        # Hold this to touch a device while a module's thread is running.
        self.lock = threading.RLock()
        # Takes the sender's address, the packet and the time.
        self.to_box: Callable[[str, bytes, float], None] = lambda *_: None
        # The latest packets from the box, each with its address ("" for a broadcast).
        self.sent: deque[tuple[str, bytes]] = deque(maxlen=20_000)
        self.refused = 0
        self._random, self._order = random.Random(seed), itertools.count()
        self._events: list[tuple[float, int, Callable[[float], None]]] = []
        self._broadcasts: deque[float] = deque(maxlen=(network.broadcasts or (0,))[0])

    def add(self, device: Device) -> None:
        with self.lock:
            self.devices[device.address] = device
            self.watch(device)

    def watch(self, device: Device) -> None:
        """Call this whenever a device's `due` may have changed."""
        if device.due < math.inf:
            self.at(device.due, partial(self._let_speak, device))

    def at(self, time: float, action: Callable[[float], None]) -> None:
        heapq.heappush(self._events, (time, next(self._order), action))

    def advance(self, now: float) -> float:
        """Gives the time of the next event."""
        with self.lock:
            while self._events and self._events[0][0] <= now:
                time, _, action = heapq.heappop(self._events)
                action(time)
            return self._events[0][0] if self._events else math.inf

    def transmit(self, packet: bytes, address: str, now: float) -> bool:
        """False if the module would report a failure."""
        if len(packet) > self.network.payload or not (address or self._may_broadcast(now)):
            self.refused += 1
            return False
        self.sent.append((address, packet))
        arrives = now + DELAY + HOP * self.network.relays
        if not address:
            self.at(arrives, partial(self._broadcast, packet))
            return True
        device = self.devices.get(address)
        if device is None or (heard := self._reaches(device, arrives)) is None:
            return False
        self.at(heard, partial(self._deliver, device, packet))
        return True

    def _may_broadcast(self, now: float) -> bool:
        most, seconds = self.network.broadcasts or (math.inf, 0)
        if len(self._broadcasts) >= most and now - self._broadcasts[0] < seconds:
            return False
        self._broadcasts.append(now)
        return True

    def _reaches(self, device: Device, now: float) -> float | None:
        wakes = device.listens_at(now)
        waits = HOLDS if self.network is ZIGBEE else 0
        return wakes if wakes - now <= waits and self._survives(device) else None

    def _survives(self, device: Device) -> bool:
        return device.in_range and self._random.random() >= self.loss

    def _broadcast(self, packet: bytes, now: float) -> None:
        for device in self.devices.values():
            if (heard := self._reaches(device, now)) == now:
                self._deliver(device, packet, now)
            elif heard is not None:
                self.at(heard, partial(self._deliver, device, packet))

    def _deliver(self, device: Device, packet: bytes, now: float) -> None:
        due = device.due
        device.hear(packet, now)
        if device.due != due:
            self.watch(device)

    def _let_speak(self, device: Device, now: float) -> None:
        if device.due <= now and self.devices.get(device.address) is device:
            packet = device.speak(now)
            self.watch(device)
            if packet and self._survives(device):
                self.at(
                    now + DELAY + HOP * self.network.relays, partial(self._arrive, device.address, packet)
                )

    def _arrive(self, address: str, packet: bytes, now: float) -> None:
        self.to_box(address, packet, now)
