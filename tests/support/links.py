"""Boxes in one process, and the three ways between them."""

import random
from contextlib import ExitStack
from itertools import pairwise

from appliance.links.radio.caller import Caller
from appliance.links.radio.listener import Listener
from appliance.links.radio.modem import Modem
from appliance.store import Store
from appliance.store.people import roster as people
from appliance.store.sync import exchange, peers
from tests.support.clock import SetClock


class Town(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.stores = folder, []
        self.hq = self.box("HQ", "hq")

    def box(self, code, role="refuge", folder=None):
        store = self.enter_context(Store(self.folder / (folder or code), SetClock()))
        if not store.db.is_remote:
            store.db.run("PRAGMA synchronous = off")
        named = {"refuge.code": code, "refuge.name": f"{code} School", "refuge.role": role}
        store.settings.update(named | {"radio.kind": "private"})
        self.stores.append(store)
        return store

    def wait(self, seconds):
        for store in self.stores:
            store.clock.advance(seconds)

    def refuge(self, code):
        return pair(self.box(code), self.hq)


def pair(one, other):
    exchange.accept(one, "test", peers.own_card(other))
    exchange.accept(other, "test", peers.own_card(one))
    return one


def as_peer(store, other):
    return peers.get(store, peers.identity(other).key)


def bundle(sender, recipient):
    return exchange.bundle(sender, as_peer(sender, recipient))


def carry(*stores):
    """A stick goes from each store to the next."""
    for sender, recipient in pairwise(stores):
        taken = exchange.take(recipient, bundle(sender, recipient), exchange.STICK)
    return taken


def roster(store):
    return {person["id"]: person for person in people.everyone(store)}


class Air:
    """A 1200-baud channel in simulated time, beneath the serial ports of a refuge and headquarters.

    Its rates are those of Dire Wolf: about 126 bytes a second in a burst, and 0.7 s to turn round.
    """

    def __init__(self, hq, loss=0.0, noise=0.0, seed=1):
        self.time, self.bytes, self.log, self.cut_after = 0.0, 0, [], None
        self.loss, self.noise, self._chance = loss, noise, random.Random(seed)
        self._near, self._far = _Port(self), _Port(self)
        self.restart(hq)

    def restart(self, hq):
        self.told = []
        self._listener = Listener(hq, Modem(self._far, hq.settings, lambda: self.time), self.told.append)

    def caller(self, refuge):
        return Caller(refuge, Modem(self._near, refuge.settings, lambda: self.time), _Waiter(self))

    def transmit(self, port, data):
        self.time += 0.7
        self.bytes += len(data)
        other = self._far if port is self._near else self._near
        for frame in filter(None, data.split(b"\xc0")):
            self.log.append(frame)
            self.time += (len(frame) + 3) * 8 * 1.08 / 1200
            if self._chance.random() < self.noise:
                at = self._chance.randrange(len(frame))
                frame = frame[:at] + self._chance.randbytes(self._chance.randint(0, 3)) + frame[at + 1 :]
            if self._chance.random() >= self.loss and len(self.log) <= (self.cut_after or len(self.log)):
                other.waiting += b"\xc0" + frame + b"\xc0"
                if other is self._far:
                    self._listener.step()


class _Port:
    def __init__(self, air):
        self._air, self.waiting = air, b""

    @property
    def in_waiting(self):
        return len(self.waiting)

    def read(self, size):
        data, self.waiting = self.waiting[:size], self.waiting[size:]
        self._air.time += 0 if data else 0.5
        return data

    def write(self, data):
        self._air.transmit(self, data)


class _Waiter:
    def __init__(self, air):
        self._air = air

    def wait(self, seconds):
        self._air.time += seconds

    def is_set(self):
        return False
