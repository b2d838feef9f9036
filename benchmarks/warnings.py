"""From a pushed alert to the last of five relay pins, with the box idle, in a rush, and flat out."""

import json
import random
import secrets
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from appliance.features.warnings.store import relays
from appliance.store import Store
from appliance.store.box import services
from appliance.virtual import refuge
from benchmarks._figures import Figure, at_most
from benchmarks.desk import PERSON, STAY, Client
from tests.support.alerts import HERE, PINS, cap, quake, wire
from tests.support.processes import eventually
from tests.support.stand_ins.mail import free_port
from tests.support.web import bearer

PEOPLE, DESKS, IDLE, LOADED = 1000, 4, 50, 200
# Seconds that each desk rests between people. The first is some thirty times the 1,000 an hour designed for.
RESTS = (0.4, 0.0)
TARGET_MS, BY_HAND_MS = 100, 16_560


def pushes(store: Store, agency: Client, pins: IO[bytes], count: int) -> list[float]:
    """Milliseconds for each. In between, the alert is cancelled and the relays are put back."""
    taken = []
    for name in (secrets.token_hex(8) for _ in range(count)):
        alert, began = quake(6.5, identifier=name, sent=time.time()).decode(), time.monotonic()
        agency.ask("", "/api/v1/alerts", alert)
        taken.append(1000 * (max(float(pins.readline()) for _ in PINS) - began))
        eventually(lambda: all(each.cause for each in relays.listed(store)))
        agency.ask("", "/api/v1/alerts", cap(name, time.time(), msg_type="Cancel").decode())
        with store.transaction():
            for each in relays.listed(store):
                relays.switch(store, "bench", each.id, "")
        # Time for the pins to follow. If they had not, the next reading would wait for ever.
        time.sleep(0.15)
    return taken


@contextmanager
def intake(port: int, token: dict[str, str], rest: float) -> Iterator[list[float]]:
    """Desks that register people. Gives the seconds that each registration takes."""
    times, stop = defaultdict[str, list[float]](list), threading.Event()

    def desk() -> None:
        client = Client(port, times, token)
        while not stop.wait(rest * 2 * random.random()):
            client.ask("register", "/api/v1/people", json.dumps(PERSON | STAY))

    desks = [threading.Thread(target=desk) for _ in range(DESKS)]
    for each in desks:
        each.start()
    try:
        yield times["register"]
    finally:
        stop.set()
        for each in desks:
            each.join()


def slowest(load: str, ms: list[float]) -> Figure:
    p99 = statistics.quantiles(ms, n=100, method="inclusive")[98]
    beside = f"median {statistics.median(ms):.0f}; 1/{BY_HAND_MS / p99:.0f} of by hand"
    return at_most(f"Push to pin, p99, {load}", p99, TARGET_MS, " ms", beside)


def figures() -> Iterator[Figure]:
    with ExitStack() as stack:
        folder, port = Path(stack.enter_context(tempfile.TemporaryDirectory())), free_port()
        store = stack.enter_context(Store(folder))
        refuge.fill(store, PEOPLE)
        store.settings.update(HERE)
        wire(store)
        command = [sys.executable, "-m", "benchmarks._pinned", "serve", "--data", str(folder)]
        command += ["--host", "127.0.0.1", "--port", str(port)]
        server = stack.enter_context(
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        )
        stack.callback(server.terminate)
        assert server.stdout
        eventually(
            lambda: {"web", "alarms"} <= {n for n, s in services.states(store).items() if s.state == "ok"}
        )
        token = bearer(store)
        agency = Client(port, defaultdict(list), token)
        yield slowest("idle", pushes(store, agency, server.stdout, IDLE))
        for rest in RESTS:
            with intake(port, token, rest) as registrations:
                began = time.monotonic()
                taken = pushes(store, agency, server.stdout, LOADED)
                rate = len(registrations) / (time.monotonic() - began)
            yield slowest(f"{rate:.0f} arrivals a second", taken)
