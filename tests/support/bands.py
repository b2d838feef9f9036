"""A refuge with bands in it: in simulated time, or in real time behind a pty."""

import time
from contextlib import ExitStack
from functools import partial

from appliance.runtime.supervisor import Supervisor
from appliance.store.bands import lighting, wristbands
from appliance.store.box import services
from appliance.store.people import intake
from appliance.virtual.xbee.air import Air
from appliance.virtual.xbee.band import Band, PublishedBand
from appliance.virtual.xbee.module import Module
from appliance.xbee import coordinator, protocol
from tests.support.processes import eventually


class _Hall:
    def __init__(self, store, air):
        self.store, self.air, self.bands, self.people = store, air, {}, {}

    def wear(self, colour, kind="awake", **details):
        """Someone arrives and is given a band, which is "awake", "sleeps", or is "published"."""
        number, now = f"{0xA1 + len(self.bands):07X}", self.store.clock.monotonic()
        given = {"name": f"Person {number}", "band": number} | ({"first_look": colour} if colour else {})
        self.people[number] = intake.add(self.store, "test", given | details)
        band = PublishedBand(number) if kind == "published" else Band(number, now, sleeps=kind == "sleeps")
        self.bands[number] = band
        self.air.add(band)
        return band

    def crowd(self, colours, kind="awake"):
        """People whose bands were given their colours a while ago. Use it before the coordinator starts."""
        with self.store.transaction():
            worn = [self.wear(colour, kind) for colour in colours]
            for band, colour in zip(worn, colours, strict=True):
                if kind != "published":
                    band.settle(colour, self.store.clock.monotonic())
                    self.air.watch(band)
                    heard = (wristbands.CONFIRMED, self.store.now(), band.millivolts, band.sleeps)
                    wristbands.save(
                        self.store, [wristbands.Band(band.number, band.address, *heard, frozenset({colour}))]
                    )
        return worn

    def recolour(self, band, colour):
        intake.judge(self.store, "test", self.people[band.number], colour, "seen")

    def shown(self, band):
        return band.shown(self.store.clock.monotonic())

    def lit(self):
        with self.air.lock:
            return {band for band in self.bands.values() if self.shown(band)}

    def states(self, call):
        found = lighting.progress(self.store, lighting.RequestRow.call == call)
        return {each.band: each.state for each in found}

    def sent(self, kind=object):
        with self.air.lock:
            messages = [message for _, packet in self.air.sent for message in protocol.decode(packet)]
        return [message for message in messages if isinstance(message, kind)]


class _Line:
    """Joins the coordinator straight to the air, so that an hour of its decisions takes a moment."""

    gap = 250 / 9600

    def __init__(self, air, clock):
        self.network, self._air, self._clock, self._free, self.packets = air.network, air, clock, 0, []
        air.to_box = lambda address, packet, _: self.packets.append((address, packet))

    def received(self):
        packets, self.packets = self.packets, []
        return packets

    def check(self):
        pass

    def busy_for(self):
        return max(0, self._free - self._clock.monotonic())

    def send(self, packet, address):
        self._free = self._clock.monotonic() + self.gap
        self._air.transmit(packet, address, self._free)


class Simulated(_Hall):
    """The store's clock must be a `SetClock`."""

    def __init__(self, store, network=protocol.PLAIN, loss=0):
        super().__init__(store, Air(network, loss))
        store.settings.update({"xbee.port": "simulated"})
        self.restart()

    def restart(self):
        """As after a crash: whatever the coordinator had not saved is lost."""
        self._coordinator = None

    def run(self, seconds):
        clock = self.store.clock
        if self._coordinator is None:
            self._line = _Line(self.air, clock)
            self._coordinator = coordinator.Coordinator(self.store, self._line)
        end = clock.ticks + seconds
        while clock.ticks < end:
            due = min(clock.ticks + self._coordinator.turn(), end)
            while clock.ticks < due and not self._line.packets:
                clock.advance(max(min(self.air.advance(clock.ticks), due) - clock.ticks, 1e-6))
                self.air.advance(clock.ticks)

    def press(self, band):
        band.press(self.store.clock.ticks)
        self.air.watch(band)


class Live(_Hall, ExitStack):
    """The real service and digi-xbee, with a virtual module at the other end of a pty."""

    def __init__(self, store, network=protocol.PLAIN, loss=0, baud=9600, api=2):
        _Hall.__init__(self, store, Air(network, loss))
        ExitStack.__init__(self)
        self.module = self.enter_context(Module(store.folder / "xbee", self.air, baud, api))
        store.settings.update({"xbee.port": str(self.module.path), "xbee.baud": str(baud)})

    def start(self):
        supervisor = Supervisor(self.store.folder, partial(services.report, self.store))
        self.callback(supervisor.stop)
        supervisor.start({wristbands.SERVICE: partial(coordinator.run, self.store)})
        self.module.nudge()
        self.until("ok")

    def until(self, state):
        """Gives the seconds that the service took to reach this state."""
        began = time.monotonic()
        eventually(lambda: services.states(self.store)[wristbands.SERVICE].state == state)
        return time.monotonic() - began
